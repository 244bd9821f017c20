import { copyFile, mkdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { fileError } from '../../common/text/file-error.js';
import { writeOutput } from '../../common/text/write.js';

/** The folder that keeps what is needed to repeat one job's failure. */
export class FailureFolder {
  readonly files: string[] = [];

  /** `folder` is inside `out`, and has forward slashes. */
  constructor(
    private readonly out: string,
    readonly folder: string,
  ) {}

  /** Keeps a file under its own name, which a spec's module takes its name from. Returns the name. */
  async copy(file: string): Promise<string> {
    const name = basename(file);
    const path = this.pathOf(name);
    try {
      await mkdir(join(this.out, this.folder), { recursive: true });
      await copyFile(file, path);
    } catch (error) {
      throw fileError('write', path, error);
    }
    return this.listed(name);
  }

  async write(name: string, text: string): Promise<string> {
    await writeOutput(this.pathOf(name), text, []);
    return this.listed(name);
  }

  pathOf(name: string): string {
    return join(this.out, this.folder, name);
  }

  private listed(name: string): string {
    if (!this.files.includes(name)) this.files.push(name);
    return name.startsWith('-') ? `./${name}` : name;
  }
}
