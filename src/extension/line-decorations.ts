import * as vscode from 'vscode';
import type { HeatMark } from './worker/protocol';

const HEAT_COLORS = ['flamelens.heatLow', 'flamelens.heatMedium', 'flamelens.heatHigh'];

/** The figure at the end of a line, and the tint behind a line that is a cause. */
export class LineDecorations implements vscode.Disposable {
  private readonly label = vscode.window.createTextEditorDecorationType({
    // A whole-line decoration stays at the end of its line while the user types there.
    isWholeLine: true,
    rangeBehavior: vscode.DecorationRangeBehavior.ClosedClosed,
    after: { color: new vscode.ThemeColor('editorCodeLens.foreground'), margin: '0 0 0 2em' },
  });
  private readonly tints = HEAT_COLORS.map((color) =>
    vscode.window.createTextEditorDecorationType({
      isWholeLine: true,
      backgroundColor: new vscode.ThemeColor(color),
      overviewRulerColor: new vscode.ThemeColor('flamelens.heatRuler'),
      overviewRulerLane: vscode.OverviewRulerLane.Center,
      rangeBehavior: vscode.DecorationRangeBehavior.ClosedClosed,
    }),
  );

  draw(editor: vscode.TextEditor, marks: HeatMark[]): void {
    const endOf = ({ line }: HeatMark): vscode.Range => {
      const { end } = editor.document.lineAt(line - 1).range;
      return new vscode.Range(end, end);
    };
    const labels = marks.map((mark) => ({
      range: endOf(mark),
      renderOptions: { after: { contentText: mark.label } },
    }));
    editor.setDecorations(this.label, labels);
    this.tints.forEach((tint, level) => {
      editor.setDecorations(tint, marks.filter((mark) => mark.level === level).map(endOf));
    });
  }

  dispose(): void {
    for (const type of [this.label, ...this.tints]) type.dispose();
  }
}
