// What people call a clock, a reset and a clock enable.

export type Control = 'clk' | 'rst' | 'en';

const PREFIX = '(?:(?:ap|sys|core|main|wb|axi|axis|s_axi|dut|tb|i|in|io)_?)*';
const SUFFIX = '(?:_?(?:i|in))?';
const STEMS: Record<Control, string> = {
  clk: '[ahmp]?(?:clk|clock|ck)',
  rst: '(?:a|s|h|p|sync_?|async_?)?(?:rst|reset)',
  en: '(?:(?:clk|clock)_?)?(?:en|ena|enable)|ce',
};

const PATTERNS = Object.entries(STEMS).map(([control, stem]) => ({
  control: control as Control,
  pattern: new RegExp(`^(?<bar>[!~/])?${PREFIX}(?<before>n_?)?(?:${stem})(?<after>_?[nb#]|_l)?${SUFFIX}$`, 'i'),
}));

/** `ap_rst_n` is a reset that is active low. The name may come with its scopes, as in `tb.dut.clk`. */
export function controlNamed(name: string): { control: Control; activeLow: boolean } | undefined {
  const last = name
    .trim()
    .replace(/^.*\./, '')
    .replace(/[\s-]+/g, '_');
  for (const { control, pattern } of PATTERNS) {
    const marks = pattern.exec(last)?.groups;
    if (marks) return { control, activeLow: Boolean(marks.bar ?? marks.before ?? marks.after) };
  }
  return undefined;
}
