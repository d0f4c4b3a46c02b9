import process from "node:process";
import type { Callback, EpochReport } from "../training/monitoring/callbacks.js";

const MILLISECONDS_BETWEEN = { terminal: 100, plain: 5000 };
const BAR_WIDTH = { least: 5, most: 30 };
const CLEAR_LINE = "\r\x1b[K";

type Progress = Pick<EpochReport, "epoch" | "epochs" | "isOpenEnded" | "loss" | "seconds" | "time">;

export function duration(seconds: number): string {
  const whole = Math.ceil(seconds);
  if (whole < 60) return `${whole} s`;
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes} min ${whole % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** `since` is where the pace is measured from. A run may end well before its last epoch, hence "up to". */
function status({ epoch, epochs, isOpenEnded, loss, seconds, time }: Progress, since: Progress): string {
  if (time !== undefined) return `epoch ${epoch}, time ${Number(time.toPrecision(4))}, ${duration(seconds)} so far`;
  if (isOpenEnded) return `epoch ${epoch}, loss ${loss.toExponential(1)}, ${duration(seconds)} so far`;
  const text = `epoch ${epoch}/${epochs}, loss ${loss.toExponential(1)}`;
  if (epoch === since.epoch) return text;
  const pace = (seconds - since.seconds) / (epoch - since.epoch);
  return `${text}, up to ~${duration(pace * (epochs - epoch))} left`;
}

/** Leaves the last column free, where some terminals wrap. */
function withBar(text: string, share: number | undefined, columns: number): string {
  const width = Math.min(BAR_WIDTH.most, columns - text.length - 2);
  if (share === undefined || width < BAR_WIDTH.least) return text.slice(0, columns - 1);
  return `${"█".repeat(Math.round(width * Math.min(share, 1))).padEnd(width, "░")} ${text}`;
}

interface StatusLine {
  readonly isTerminal: boolean;
  /** Writes a line that stays. */
  print(line: string): void;
  /** On a terminal, this replaces what was shown before. `share` is the part of the work that is done. */
  show(text: string, share?: number): void;
  readonly millisecondsBetween: number;
}

export function statusLine(): StatusLine {
  const { stderr } = process;
  const isTerminal = stderr.isTTY && process.env.TERM !== "dumb";
  return {
    isTerminal,
    print: (line) => stderr.write(`${isTerminal ? CLEAR_LINE : ""}${line}\n`),
    show: (text, share) =>
      stderr.write(isTerminal ? CLEAR_LINE + withBar(text, share, stderr.columns || 80) : `${text}\n`),
    millisecondsBetween: MILLISECONDS_BETWEEN[isTerminal ? "terminal" : "plain"],
  };
}

/** Shows progress on standard error: a bar on a terminal, and otherwise a line every few seconds. */
export function progressBar(): Callback {
  const { isTerminal, print, show, millisecondsBetween } = statusLine();
  let latest: Progress | undefined;
  // The pace is that of the last few showings, as a later stage may be far slower than the first.
  let recent: Progress[] = [];
  let nextShowing = 0;
  return {
    onStart({ epoch }) {
      [latest, recent, nextShowing] = [undefined, [], 0];
      if (epoch > 0) print(`resuming after epoch ${epoch}`);
    },
    onEpoch(report) {
      latest = report;
      if (performance.now() < nextShowing) return;
      nextShowing = performance.now() + millisecondsBetween;
      if (recent[0]?.isOpenEnded) recent = [];
      recent = [...recent.slice(isTerminal ? -50 : -2), report];
      // A bar over a total that is a guess would run backwards.
      show(status(report, recent[0]), report.isOpenEnded ? undefined : report.epoch / report.epochs);
    },
    onEvent({ epoch, kind, message }) {
      print(`epoch ${epoch}, ${kind}: ${message}`);
      if (isTerminal) nextShowing = 0;
    },
    onEnd({ result }) {
      if (!latest) return;
      const { epoch, loss, seconds } = latest;
      const ending = result ? `ended (${result.stopReason})` : "failed";
      print(
        `${ending} after ${epoch} ${epoch === 1 ? "epoch" : "epochs"} and ${duration(seconds)}, loss ${loss.toExponential(1)}`,
      );
    },
  };
}
