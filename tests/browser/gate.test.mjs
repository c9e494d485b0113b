// `tests/gate/named.rs` starts the service, and Caddy with a site that shows the request that it got.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { launch } from "./chromium.mjs";

const [ID, WIKI] = ["id", "wiki"].map((name) => `https://${name}.example.test:${process.env.PORT}`);
const browser = await launch();
after(() => browser.close());

async function signIn(page, password) {
  await page.getByLabel("E-mail address or login name").fill("ann@example.com");
  await page.getByLabel("Password", { exact: true }).fill(password);
  await Promise.all([page.waitForEvent("load"), page.getByRole("button", { name: "Sign in" }).click()]);
}

test("each tab returns to its own page, and signing out closes the site", async () => {
  const context = await browser.newContext({ ignoreHTTPSErrors: true });
  const [first, second] = [await context.newPage(), await context.newPage()];
  await first.goto(`${WIKI}/list?q=caf%E9&a=b+c#part`);
  await second.goto(`${WIKI}/other`);
  assert.ok(first.url().startsWith(`${ID}/sign-in?`));

  await signIn(first, "mistyped");
  await signIn(first, "Correct-horse-1");
  assert.equal(first.url(), `${WIKI}/list?q=caf%E9&a=b+c#part`);
  assert.equal(await first.locator("body").innerText(), "2|ann@example.com|ann Tester|linguist||||/list?q=caf%E9&a=b+c");
  await signIn(second, "Correct-horse-1");
  assert.equal(second.url(), `${WIKI}/other`);
  assert.deepEqual((await context.cookies(WIKI)).map((cookie) => cookie.name), ["selvedge_session"]);

  await second.goto(`${ID}/profile`);
  await Promise.all([second.waitForEvent("load"), second.getByRole("button", { name: "Sign out" }).click()]);
  await first.reload();
  assert.ok(first.url().startsWith(`${ID}/sign-in?`));
});
