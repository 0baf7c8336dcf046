const LARGE_READ = 512 * 1024
export const SMALL_READ = 64 * 1024

// 32 MiB in all. Downloads beyond that many read in small steps.
const MAX_LARGE_BUFFERS = 64

const idle: Buffer[] = []
let allocated = 0

export function takeLargeBuffer(): Buffer | undefined {
  if (idle.length > 0 || allocated === MAX_LARGE_BUFFERS) return idle.pop()
  allocated++
  return Buffer.allocUnsafeSlow(LARGE_READ)
}

export function returnLargeBuffer(buffer: Buffer): void {
  idle.push(buffer)
}

/** For a buffer that a broken connection may still point to. */
export function writeOffLargeBuffer(): void {
  allocated--
}
