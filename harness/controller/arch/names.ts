export const ARCHS = ['multi', 'single', 'fsms', 'auto', 'onehot'] as const;
export type Arch = (typeof ARCHS)[number];
