export const ARCHS = ['multi', 'single', 'fsms', 'auto'] as const;
export type Arch = (typeof ARCHS)[number];
