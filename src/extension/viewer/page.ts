import { randomBytes } from 'node:crypto';
import * as vscode from 'vscode';
import { VIEWER_STYLE_SOURCE } from '../../protocol/report-page';

/** Gives a webview the viewer's script, and the right to load nothing else. */
export function loadPage(webview: vscode.Webview): void {
  const dist = vscode.Uri.file(__dirname);
  const nonce = randomBytes(16).toString('base64');
  webview.options = { enableScripts: true, enableForms: false, localResourceRoots: [dist] };
  webview.html = `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${VIEWER_STYLE_SOURCE}; script-src 'nonce-${nonce}'; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Flamelens</title>
</head>
<body><script nonce="${nonce}" src="${webview.asWebviewUri(vscode.Uri.joinPath(dist, 'viewer.js')).toString()}"></script></body>
</html>`;
}
