import { traceJobs, type History } from '../../harness/jobs/regress/history.js';
import { unfinished, type JobRecord, type RunRecord } from '../../harness/jobs/regress/record.js';

export const TOOLS = { mtrom: '1.0.0', toolchain: 'system', yosys: '0.23', nextpnr: '0.4' };

export function job(fields: Partial<JobRecord> = {}): JobRecord {
  return {
    ...unfinished({ spec: 'gcd.yaml', arch: 'multi', board: 'icebreaker', target: 'virtual' }),
    result: 'pass',
    stimuli: [{ name: 'directed', passed: true, cycles: 1000 }],
    build: { id: '0123456789abcdef', verilogSha256: 'v', bitstreamSha256: 'b', tools: TOOLS },
    figures: { cells: 100, ffs: 20, fmaxMHz: 80, coverage: 100 },
    ...fields,
  };
}

/** The run of a night in March 2026. */
export function run(day: number, jobs: JobRecord[], fields: Partial<RunRecord> = {}): RunRecord {
  return {
    formatVersion: 1,
    id: `night-${day}`,
    suite: { name: 'lab', fingerprint: 'f' },
    shard: { index: 1, count: 1 },
    started: new Date(Date.UTC(2026, 2, day, 2)).toISOString(),
    seconds: 60,
    host: 'bench',
    seed: day,
    faults: [],
    notes: [],
    jobs,
    ...fields,
  };
}

export function historyOf(...runs: RunRecord[]): History {
  return { ...traceJobs(runs), notes: [] };
}
