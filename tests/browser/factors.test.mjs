// `tests/factors/passkeys.rs` starts the service on localhost.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { fill, inspect, newPage, press, shows, signIn } from "./pages.mjs";

const { CONSOLE_URL, SCRATCH } = process.env;
const PASSWORD = "Correct-horse-1";
const PROFILE = `${CONSOLE_URL}/profile`;

const run = (program, ...words) => execFileSync(program, words, { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] }).trim();
const code = (key, when = "now") => run("oathtool", "--totp", "--base32", "--now", when, key);

async function plugIn(page, options) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("WebAuthn.enable");
  const { authenticatorId } = await devtools.send("WebAuthn.addVirtualAuthenticator", { options: { protocol: "ctap2", ...options } });
  return (command, values) => devtools.send(`WebAuthn.${command}`, { authenticatorId, ...values });
}
const LAPTOP = { transport: "internal", hasResidentKey: true, hasUserVerification: true, isUserVerified: true };

async function beginPasskey(page, name) {
  await page.goto(PROFILE);
  await fill(page, { "Your password, to confirm": PASSWORD });
  await press(page, "Add a passkey");
  await fill(page, { "Name of the passkey": name });
}

test("an app scans the QR code, and codes work without JavaScript", async () => {
  const page = await signIn(await newPage({ javaScriptEnabled: false }), "ann@example.com", PASSWORD);
  await fill(page, { "Your password, to confirm": PASSWORD });
  await press(page, "Add an authenticator app");
  const picture = join(SCRATCH, "qr.png");
  await page.screenshot({ path: picture });
  const key = new URL(run("zbarimg", "--raw", "--quiet", "--nodbus", picture)).searchParams.get("secret");
  assert.equal((await page.locator("#seed").innerText()).replaceAll(" ", ""), key);
  await fill(page, { Code: code(key) });
  await press(page, "Turn on codes");
  const saved = (await page.getByLabel("Recovery codes").inputValue()).split("\n");
  await press(page, "I have saved them");

  for (const typed of [code(key, "now + 30 seconds"), saved[0]]) {
    await press(page, "Sign out");
    await signIn(page, "ann@example.com", PASSWORD);
    await fill(page, { Code: typed });
    await press(page, "Continue");
  }
  await shows(page, "You have 9 recovery codes left");
});

test("a passkey signs in alone, from autofill or the button, as its backup flags change", async () => {
  const page = await signIn(await newPage(), "bob@example.com", PASSWORD);
  const laptop = await plugIn(page, LAPTOP);
  await beginPasskey(page, "<b>Laptop</b>");
  await inspect(page, "add-passkey");
  await press(page, "Create the passkey");
  await inspect(page, "recovery-codes");
  await press(page, "I have saved them");
  await shows(page, "Passkey: <b>Laptop</b>");
  await inspect(page, "profile-with-factors");
  await beginPasskey(page, "Again");
  await page.getByRole("button", { name: "Create the passkey" }).click();
  await page.getByText("already holds one of your passkeys").waitFor();

  // The virtual authenticator picks the passkey that autofill offers.
  await page.context().clearCookies();
  await page.goto(`${PROFILE}?from=autofill#key`, { waitUntil: "commit" });
  await page.waitForURL(`${PROFILE}?from=autofill#key`);
  await shows(page, "bob@example.com");

  const { credentials } = await laptop("getCredentials");
  await laptop("setCredentialProperties", { credentialId: credentials[0].credentialId, backupEligibility: true, backupState: true });
  await page.addInitScript(() => (PublicKeyCredential.isConditionalMediationAvailable = async () => false));
  await press(page, "Sign out");
  await inspect(page, "sign-in-with-passkeys");
  await press(page, "Use a passkey");
  await shows(page, "bob@example.com");
});

test("a security key with no PIN serves only after the password", async () => {
  const page = await signIn(await newPage(), "eve@example.com", PASSWORD);
  await plugIn(page, { transport: "usb", protocol: "u2f" });
  await beginPasskey(page, "Old key");
  await press(page, "Create the passkey");
  await press(page, "I have saved them");
  await press(page, "Sign out");
  await page.getByRole("button", { name: "Use a passkey" }).click();
  await page.getByText("No passkey was used").waitFor();
  await signIn(page, "eve@example.com", PASSWORD);
  await inspect(page, "second-factor");
  await press(page, "Use a passkey");
  await shows(page, "last used");
});

test("someone who must have a factor adds one on the way to their page", async () => {
  const page = await newPage();
  await plugIn(page, LAPTOP);
  await page.goto(`${CONSOLE_URL}/users?search=boss#main`);
  await fill(page, { "E-mail address or login name": "boss@example.com", Password: PASSWORD });
  await press(page, "Sign in");
  await inspect(page, "required-factor");
  await fill(page, { "Name of the passkey": "Laptop" });
  await press(page, "Create the passkey");
  await press(page, "I have saved them");
  assert.equal(page.url(), `${CONSOLE_URL}/users?search=boss#main`);
  await shows(page, "Second factor");
});
