// Uses a report in Firefox, and prints what it saw as JSON. Playwright cannot drive Debian's build.
// Arguments: the browser, the page's address, and a folder for what it saves.
import { readdirSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import puppeteer from "puppeteer-core";

const [executablePath, url, folder] = process.argv.slice(2);
const browser = await puppeteer.launch({
  browser: "firefox",
  executablePath,
  extraPrefsFirefox: {
    "browser.download.folderList": 2,
    "browser.download.dir": folder,
    "browser.download.alwaysOpenPanel": false,
    "browser.download.always_ask_before_handling_new_types": false,
  },
});
try {
  const page = await browser.newPage();
  const problems = [];
  page.on("pageerror", (error) => problems.push(String(error)));
  await page.goto(url);
  await page.type("#search", "a000");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await page.waitForSelector(".card button");
  await page.reload();
  await page.hover("#careers .u-over");
  const seen = await page.evaluate(() => ({
    chosen: document.querySelector(".card h3")?.textContent,
    address: location.hash,
    readout: document.querySelector("#careers .readout")?.textContent,
  }));

  for (const button of await page.$$("#careers figure:first-child .saving button")) {
    await button.click();
  }
  const saved = () => readdirSync(folder).filter((name) => /^trajectory\.(png|csv)$/.test(name));
  for (let tries = 0; tries < 300 && saved().length < 2; tries++) {
    await setTimeout(100);
  }
  console.log(JSON.stringify({ ...seen, saved: saved().sort(), problems }));
} finally {
  await browser.close();
}
