import { callsView } from './calls';
import { functionChangesView, packageChangesView, spanChangesView } from './changes';
import { criticalPathView } from './critical-path';
import { differentialView } from './differential';
import { flameView } from './flame';
import { functionsView } from './functions';
import { growthView } from './growth';
import { linesView } from './lines';
import { liveView } from './live';
import { llmView } from './llm';
import { memoryView } from './memory';
import { memoryChangesView } from './memory-changes';
import { packagesView } from './packages';
import { queriesView } from './queries';
import { timelineView } from './timeline';
import { turnsView } from './turns';

/**
 * The tabs follow a reader's questions: which line, when, waiting for what, under which calls, in
 * whose code, and how it changes. The first that has data opens.
 */
export const profileViews = [
  // Only a run that was asked to measure memory has this view, and it is then the question.
  memoryView,
  linesView,
  timelineView,
  queriesView,
  llmView,
  turnsView,
  callsView,
  criticalPathView,
  flameView,
  functionsView,
  packagesView,
  growthView,
  liveView,
];

export const comparisonViews = [
  differentialView,
  functionChangesView,
  memoryChangesView,
  packageChangesView,
  spanChangesView,
];
