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
 * The tabs follow a reader's questions: which line, when, under which calls, and then the details.
 * The first that has data opens.
 */
export const profileViews = [
  // Only a run that was asked to measure memory has this view, and it is then the question.
  memoryView,
  linesView,
  timelineView,
  queriesView,
  flameView,
  functionsView,
  criticalPathView,
  llmView,
  turnsView,
  callsView,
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
