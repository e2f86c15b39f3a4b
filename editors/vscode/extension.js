"use strict";

const { LanguageClient } = require("vscode-languageclient/node");

exports.activate = (context) => {
  const client = new LanguageClient("Tenon", { command: "tenon", args: ["lsp"] }, { documentSelector: ["tenon"] });
  context.subscriptions.push(client);
  return client.start();
};
