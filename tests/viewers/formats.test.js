// What Tenon writes, put to the programs and schemas that it is meant for.

import assert from "node:assert/strict";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { after, test } from "node:test";
import Ajv from "ajv-draft-04";
import addFormats from "ajv-formats";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";
import { MARKUP, MODELS, folder, needs, openPage, root, run, tenon } from "./support.js";

const locate = createRequire(import.meta.url).resolve;
const NAMES = Object.keys(MODELS).filter((name) => name !== "crowd");
const page = await openPage();
await page.addScriptTag({ path: locate("mermaid/dist/mermaid.min.js") });
after(() => page.context().browser().close());

// Every kind of diagram of a model, with its trace marked.
function diagrams(name, notation) {
  const [saved, out] = [join(folder, `${name}.json`), join(folder, `${name}-${notation}`)];
  writeFileSync(saved, tenon("check", ...MODELS[name], "--format", "json"));
  for (const kind of ["trace", "structure", "machines"]) {
    tenon("diagram", ...MODELS[name], "--trace", saved, "--of", kind, "--to", notation, "-o", out);
  }
  return readdirSync(out).map((file) => readFileSync(join(out, file), "utf8"));
}

const shownBy = (svg) =>
  page.evaluate((svg) => {
    const picture = new DOMParser().parseFromString(svg, "text/html");
    picture.querySelectorAll("style").forEach((style) => style.remove());
    return picture.body.textContent.replace(/\s/g, "");
  }, svg);

const RENDERERS = {
  async mermaid(sources) {
    const render = async (sources) => {
      let all = "";
      for (const source of sources) all += (await mermaid.render("picture", source)).svg;
      return all;
    };
    return page.evaluate(render, sources);
  },
  async plantuml(sources) {
    const ran = run("plantuml", ["-tsvg", "-pipe", "-charset", "UTF-8"], { input: sources.join("") });
    if (ran.status !== 0 || /Syntax Error|An error has occured/.test(ran.stdout)) throw new Error(ran.stderr);
    return ran.stdout;
  },
};

for (const [notation, render] of Object.entries(RENDERERS)) {
  for (const name of NAMES) {
    test(`${notation} draws ${name}`, needs(name), async () => {
      const sources = diagrams(name, notation);
      const svg = await render(sources);
      assert.ok(svg.split("</svg>").length > sources.length);
      if (name === "markup") assert.ok((await shownBy(svg)).includes(MARKUP.replace(/\s/g, "")), await shownBy(svg));
    });
  }
  test(`${notation} refuses nonsense`, () => assert.rejects(render(["@startuml\nA -> -> {\n@enduml\n"])));
}

function results(format) {
  writeFileSync(join(folder, "broken.tenon"), "component {");
  const refused = run(process.env.TENON ?? "target/debug/tenon", ["check", join(folder, "broken.tenon"), "--format", format]).stdout;
  const models = [["fixtures/philosophers.tenon", "-D", "N=2"], ...NAMES.filter((name) => !needs(name).skip).map((name) => MODELS[name])];
  return [refused, ...models.map((model) => tenon("check", ...model, "--format", format))];
}

const { TENON_SARIF_SCHEMA: sarif, TENON_JUNIT_SCHEMA: junit } = process.env;

test("SARIF keeps to its schema", { skip: !sarif && "TENON_SARIF_SCHEMA is not set" }, () => {
  const isValid = addFormats(new Ajv({ strict: false, unicodeRegExp: false })).compile(JSON.parse(readFileSync(sarif)));
  for (const text of results("sarif")) {
    assert.ok(isValid(JSON.parse(text)), JSON.stringify(isValid.errors));
    assert.ok(!isValid(JSON.parse(text.replace('"driver"', '"pilot"'))));
  }
});

test("JUnit keeps to its schema", { skip: !junit && "TENON_JUNIT_SCHEMA is not set" }, () => {
  const lint = (input) => run("xmllint", ["--noout", "--nonet", "--schema", junit, "-"], { input });
  for (const text of results("junit")) {
    assert.equal(lint(text).status, 0, lint(text).stderr);
    assert.notEqual(lint(text.replace("classname", "class_name")).status, 0);
  }
});

test("the grammar colours a model", async () => {
  await oniguruma.loadWASM(readFileSync(locate("vscode-oniguruma/release/onig.wasm")).buffer);
  const grammar = await new textmate.Registry({
    onigLib: { createOnigScanner: oniguruma.createOnigScanner, createOnigString: oniguruma.createOnigString },
    loadGrammar: async () => JSON.parse(readFileSync(join(root, "editors/vscode/tenon.tmLanguage.json"))),
  }).loadGrammar("source.tenon");
  const line = 'state Tür { after 0..10ms /* if */ -> B { p.set() skip "on" } } // when';
  const scopes = grammar.tokenizeLine(line).tokens.map((token) => [line.slice(token.startIndex, token.endIndex), token.scopes[1]]);
  const expected = {
    state: "storage.type", Tür: "entity.name.type", after: "keyword.control", "10ms": "constant.numeric", " if ": "comment.block",
    set: "variable.other.member", '"on"': "string.quoted.double", "// when": "comment.line.double-slash",
  };
  for (const [text, scope] of Object.entries(expected)) assert.equal(Object.fromEntries(scopes)[text], `${scope}.tenon`, text);
});
