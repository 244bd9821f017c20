import { Html, html } from './html.js';

const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --ink: #1c2128; --muted: #5c6672; --line: #dde1e6; --accent: #2458c5;
  --good: #17703a; --good-tint: #e3f5e8; --bad: #b3222c; --bad-tint: #fde8e8; --warn: #8a5a00; --warn-tint: #fdf1d3;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #11151a; --card: #1a2027; --ink: #e4e8ed; --muted: #9aa5b1; --line: #313a45; --accent: #85aefc;
    --good: #6bd48f; --good-tint: #15301f; --bad: #ff9191; --bad-tint: #3d1b1e; --warn: #edc15c; --warn-tint: #382c10;
  }
}
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--ink); font: 15px/1.5 system-ui, sans-serif; }
main { max-width: 1180px; margin: 0 auto; padding: 28px 20px 56px; }
h1 { margin: 0 0 4px; font-size: 26px; line-height: 1.25; }
h2 { margin: 32px 0 10px; font-size: 18px; }
h3 { margin: 0 0 6px; font-size: 15px; }
h1, h2, h3, p, li { overflow-wrap: anywhere; }
p { margin: 6px 0; }
a { color: var(--accent); }
code, pre { font: 13px/1.45 ui-monospace, Menlo, Consolas, monospace; }
pre { margin: 8px 0; padding: 10px 12px; overflow-x: auto; border-radius: 6px; background: var(--page); }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 6px 10px; border-bottom: 1px solid var(--line); text-align: left; }
tbody tr:last-child > * { border-bottom: 0; }
thead th { color: var(--muted); font-size: 13px; font-weight: 600; }
figure { margin: 0; }
svg { max-width: 100%; height: auto; --plot-background: var(--card); }
.number { text-align: right; }
.muted { color: var(--muted); }
.card { min-width: 0; margin: 12px 0; padding: 14px 16px; border: 1px solid var(--line); border-radius: 10px; background: var(--card); }
.grid { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 440px), 1fr)); gap: 12px; }
.grid > .card { margin: 0; }
.scroll { overflow-x: auto; }
`;

/** A page that needs no other file. It may neither run a script nor fetch anything, whatever `body` holds. */
export function page(title: string, body: Html, moreStyle = ''): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'" />
        <title>${title}</title>
        ${new Html(`<style>${STYLE}${moreStyle}</style>`)}
      </head>
      <body>
        <main>${body}</main>
      </body>
    </html> `.markup;
}
