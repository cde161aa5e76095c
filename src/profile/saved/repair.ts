/** Mends what an earlier release wrote against its own schema, so that its files still open. */

/** The columns of lines and columns, by table. */
const POSITION_COLUMNS = { frames: ['line', 'column', 'endLine'], lines: ['line'] };

/** Release 0.1.0 saved V8's negative positions as they came. Changes the document in place. */
export function repairSavedProfile(document: Record<string, unknown>): void {
  if (document.formatVersion !== 1) return;
  for (const [table, names] of Object.entries(POSITION_COLUMNS)) {
    const columns = document[table] as Record<string, unknown> | undefined;
    for (const name of names) clampColumn(columns?.[name]);
  }
}

/** Anything but a negative number is left for the validation to judge. */
function clampColumn(column: unknown): void {
  if (!Array.isArray(column)) return;
  column.forEach((value, row) => {
    if (typeof value === 'number' && value < 0) column[row] = 0;
  });
}
