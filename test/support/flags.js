/** A test process is too short to repay V8's inlining, which can double its cost, and has no second core for its garbage. */
export const V8_FLAGS = ["--no-turbo-inlining", "--min-semi-space-size=32", "--single-threaded-gc"];
