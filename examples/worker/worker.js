// A Cloudflare Worker. POST { problem, at } as JSON, and get the fields at the points `at`.
import { AnsatzError, solve } from "ansatz";

// The caller chooses the problem, never the effort. The body's size also bounds the number of points in `at`.
const MOST_BYTES = 16_384;
const EFFORT = { method: "local", maxSeconds: 10 };
const MOST_FIELDS = 4;

const refuse = (status, code, message) => Response.json({ code, message }, { status });

export default {
  async fetch(request) {
    if (request.method !== "POST") return refuse(405, "method", "POST { problem, at } as JSON.");
    if (!(Number(request.headers.get("content-length") ?? Number.NaN) <= MOST_BYTES)) {
      return refuse(413, "too-large", `Send a Content-Length of at most ${MOST_BYTES} bytes.`);
    }
    const { problem, at } = (await request.json().catch(() => null)) ?? {};
    if (!problem || !at) return refuse(400, "body", "The body must be JSON with the keys problem and at.");
    if (Object.keys(problem.fields ?? {}).length > MOST_FIELDS) {
      return refuse(413, "too-large", `A problem may have at most ${MOST_FIELDS} fields.`);
    }
    try {
      const solution = await solve(problem, EFFORT);
      const columns = Object.entries(await solution.predict(at)).map(([name, values]) => [name, [...values]]);
      const { converged, errorEstimate, residual, warnings } = solution;
      return Response.json({ fields: Object.fromEntries(columns), converged, errorEstimate, residual, warnings });
    } catch (error) {
      if (error instanceof AnsatzError) return refuse(400, error.code, error.message);
      throw error;
    }
  },
};
