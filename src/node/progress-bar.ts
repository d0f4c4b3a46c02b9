import process from "node:process";
import type { Callback, EpochReport } from "../training/monitoring/callbacks.js";

const MILLISECONDS_BETWEEN = { terminal: 100, plain: 5000 };
const BAR_WIDTH = { least: 5, most: 30 };
const CLEAR_LINE = "\r\x1b[K";

type Progress = Pick<EpochReport, "epoch" | "epochs" | "isOpenEnded" | "loss" | "seconds">;

function duration(seconds: number): string {
  const whole = Math.ceil(seconds);
  if (whole < 60) return `${whole} s`;
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes} min ${whole % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** `since` is where the pace is measured from. A run may end well before its last epoch, hence "up to". */
function status({ epoch, epochs, isOpenEnded, loss, seconds }: Progress, since: Progress): string {
  if (isOpenEnded) return `epoch ${epoch}, loss ${loss.toExponential(1)}, ${duration(seconds)} so far`;
  const text = `epoch ${epoch}/${epochs}, loss ${loss.toExponential(1)}`;
  if (epoch === since.epoch) return text;
  const pace = (seconds - since.seconds) / (epoch - since.epoch);
  return `${text}, up to ~${duration(pace * (epochs - epoch))} left`;
}

/** Leaves the last column free, where some terminals wrap. */
function withBar(text: string, { epoch, epochs, isOpenEnded }: Progress, columns: number): string {
  const width = Math.min(BAR_WIDTH.most, columns - text.length - 2);
  // A bar over a total that is a guess would run backwards.
  if (isOpenEnded || width < BAR_WIDTH.least) return text.slice(0, columns - 1);
  return `${"█".repeat(Math.round(width * Math.min(epoch / epochs, 1))).padEnd(width, "░")} ${text}`;
}

/** Shows progress on standard error: a bar on a terminal, and otherwise a line every few seconds. */
export function progressBar(): Callback {
  const { stderr } = process;
  const isTerminal = stderr.isTTY && process.env.TERM !== "dumb";
  const print = (line: string): unknown => stderr.write(`${isTerminal ? CLEAR_LINE : ""}${line}\n`);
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
      nextShowing = performance.now() + MILLISECONDS_BETWEEN[isTerminal ? "terminal" : "plain"];
      if (recent[0]?.isOpenEnded) recent = [];
      recent = [...recent.slice(isTerminal ? -50 : -2), report];
      const text = status(report, recent[0]);
      if (isTerminal) stderr.write(CLEAR_LINE + withBar(text, report, stderr.columns || 80));
      else print(text);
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
