// Runs a list of instructions. An instruction with several parts is shared with the team: threads claim
// parts as they become free, and the leader commits them in order, so the result never depends on who ran what.
import { execute, executeList, next, TilesInstruction } from "./execute";
import { Frame, Instruction } from "./instruction";
import { Base, FRAME_BYTES, MOST_SLOTS, Opcode, Status, Team } from "./opcodes";

/** Spins before a thread sleeps: long enough to bridge the leader's work between two steps. */
const WORKER_SPINS = 150_000;
const LEADER_SPINS = 50_000;
const LEADER_NAP_NANOSECONDS: i64 = 1_000_000;
/** What waiting takes from the leader's budget, so that it returns and can learn that a worker has died. */
const WAITING_WORK: f32 = 1e6;

function field(name: Team): usize {
  return teamAddress() + 4 * name;
}

function get(name: Team): i32 {
  return atomic.load<i32>(field(name));
}

function set(name: Team, value: i32): void {
  atomic.store<i32>(field(name), value);
}

/** The team's record follows the kernels' own constants. */
export function teamAddress(): usize {
  return (__heap_base + 63) & ~63;
}

function frameOf(thread: i32): Frame {
  return field(Team.Frames) + thread * FRAME_BYTES;
}

function doneFlag(ticket: i32): usize {
  return field(Team.Done) + 4 * (ticket & (MOST_SLOTS - 1));
}

/** Each chunk in flight has its own partial sums. */
function useSlot(frame: Frame, ticket: i32): void {
  store<i32>(frame + 4 * Base.Partials, get(Team.Partials) + (ticket & (get(Team.Slots) - 1)) * get(Team.SlotBytes));
}

function partsOf(step: Instruction): i32 {
  return (step.units + step.unitsPerPart - 1) / step.unitsPerPart;
}

function runPart(step: Instruction, frame: Frame, part: i32): void {
  const from = part * step.unitsPerPart;
  execute(step, frame, from, min(from + step.unitsPerPart, step.units));
}

function commit(step: Instruction, frame: Frame): void {
  if (step.opcode === Opcode.Tiles) executeList(changetype<TilesInstruction>(step).commit, frame);
}

/**
 * The leader takes parts from the front and workers from the back, so that from one instruction to the next each
 * finds its data in its own cache. Chunks of tiles go in order, as they are committed in order.
 */
function partFor(step: Instruction, frame: Frame, ticket: i32): i32 {
  if (step.opcode === Opcode.Tiles) return ticket - get(Team.FirstTicket);
  if (frame === frameOf(0)) return atomic.add<i32>(field(Team.TakenFromFront), 1);
  return partsOf(step) - 1 - atomic.add<i32>(field(Team.TakenFromBack), 1);
}

/** Tickets count parts through all instructions, so a late thread can never claim a part of an earlier one. */
function claimPart(frame: Frame): bool {
  const ticket = get(Team.Claimed);
  if (ticket - get(Team.Offered) >= 0) return false;
  if (atomic.cmpxchg<i32>(field(Team.Claimed), ticket, ticket + 1) !== ticket) return true;
  // A thread learns that another has grown the memory only by growing it itself.
  if (<i32>memory.size() < get(Team.Pages)) memory.grow(0);
  useSlot(frame, ticket);
  const step = changetype<Instruction>(get(Team.Step));
  runPart(step, frame, partFor(step, frame, ticket));
  atomic.store<i32>(doneFlag(ticket), ticket + 1);
  if (get(Team.IsLeaderAsleep)) atomic.notify(doneFlag(ticket), 1);
  return true;
}

function offer(limit: i32): void {
  if (get(Team.Offered) === limit) return;
  set(Team.Offered, limit);
  if (get(Team.Sleepers) > 0) atomic.notify(field(Team.Offered), -1);
}

function awaitPart(ticket: i32): void {
  const seen = atomic.load<i32>(doneFlag(ticket));
  for (let spin = 0; spin < LEADER_SPINS; spin++) if (atomic.load<i32>(doneFlag(ticket)) === ticket + 1) return;
  if (!get(Team.MayLeaderSleep)) return;
  set(Team.IsLeaderAsleep, 1);
  atomic.wait<i32>(doneFlag(ticket), seen, LEADER_NAP_NANOSECONDS);
  set(Team.IsLeaderAsleep, 0);
}

/** Commits the instruction's next part if it is done, and otherwise helps. Returns the work that the leader spent. */
function lead(step: Instruction, frame: Frame, parts: i32): f32 {
  const ticket = get(Team.FirstTicket) + get(Team.Part);
  const window = step.opcode === Opcode.Tiles ? get(Team.Slots) : MOST_SLOTS;
  offer(ticket + min(window, parts - get(Team.Part)));
  if (atomic.load<i32>(doneFlag(ticket)) === ticket + 1) {
    useSlot(frame, ticket);
    commit(step, frame);
    set(Team.Part, get(Team.Part) + 1);
    return 0;
  }
  if (claimPart(frame)) return step.workPerPart;
  awaitPart(ticket);
  return WAITING_WORK;
}

/** Goes on from the team's `Step` and `Part` until the list ends or `budget` of work is spent. */
export function run(budget: f32): Status {
  const frame = frameOf(0);
  for (let step = changetype<Instruction>(get(Team.Step)); step.opcode !== Opcode.End; step = next(step)) {
    const parts = partsOf(step);
    set(Team.Step, changetype<i32>(step));
    while (get(Team.Part) < parts) {
      if (budget <= 0) return Status.Paused;
      if (parts > 1) budget -= lead(step, frame, parts);
      else {
        useSlot(frame, 0);
        runPart(step, frame, 0);
        commit(step, frame);
        set(Team.Part, 1);
        budget -= step.workPerPart;
      }
    }
    set(Team.Part, 0);
    set(Team.TakenFromFront, 0);
    set(Team.TakenFromBack, 0);
    set(Team.FirstTicket, get(Team.Claimed));
  }
  return Status.Done;
}

/** The life of a worker. It ends when the team has no threads at all. */
export function work(thread: i32): void {
  for (let idle = 0; get(Team.Threads) > 0; idle++) {
    const offered = get(Team.Offered);
    const threads = get(Team.Threads);
    if (thread >= threads) {
      if (threads > 0) atomic.wait<i32>(field(Team.Threads), threads, -1);
    } else if (claimPart(frameOf(thread))) idle = 0;
    else if (idle > WORKER_SPINS) {
      atomic.add<i32>(field(Team.Sleepers), 1);
      if (get(Team.Threads) > 0) atomic.wait<i32>(field(Team.Offered), offered, -1);
      atomic.sub<i32>(field(Team.Sleepers), 1);
      idle = 0;
    }
  }
}
