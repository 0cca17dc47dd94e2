import assert from 'node:assert/strict';

/** Polls for what gives no event. Playwright's `waitForFunction` evaluates a string, which the playground's policy refuses. */
export async function until(condition) {
  for (const deadline = Date.now() + 30_000; !(await condition()); await new Promise((resolve) => setTimeout(resolve, 50))) {
    assert.ok(Date.now() < deadline, `Still waiting for ${condition}`);
  }
}
