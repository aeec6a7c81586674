export function setting(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set`);
  return value;
}

export const WORKERS = Number(process.env.PEER_WORKERS ?? 1);
export const CONNECTIONS = 16;
/** The session settings of ttscm. */
export const SESSION_SETTINGS = { plan_cache_mode: "force_generic_plan", jit: "off" };
