/** The methods of an `EntityManager` that write entities. */
export const MODES = ['save', 'remove', 'softRemove', 'recover'] as const;

export type Mode = (typeof MODES)[number];
