/**
 * The only module that imports the toolkit, which is archived: replacing it is a change to this
 * file and its tokens alone.
 */
import {
  type Checkbox,
  type Dropdown,
  provideVSCodeDesignSystem,
  type TextField,
  vsCodeButton,
  vsCodeCheckbox,
  vsCodeDropdown,
  vsCodeOption,
  vsCodeProgressRing,
  vsCodeTextField,
} from '@vscode/webview-ui-toolkit';
import { el, fill } from '../dom';
import { icon, type IconName } from './icons';

provideVSCodeDesignSystem()
  .withDesignTokenRoot(null)
  .register(
    vsCodeButton(),
    vsCodeCheckbox(),
    vsCodeDropdown(),
    vsCodeOption(),
    vsCodeProgressRing(),
    vsCodeTextField(),
  );

/** `changed` hears of what the user does, never of `set`. */
export interface Control<Value> {
  element: HTMLElement;
  set(value: Value): void;
}

export function button(label: string, click: () => void): HTMLElement {
  return el('vscode-button', { appearance: 'secondary', click }, label);
}

export function iconButton(name: IconName, label: string, click: () => void): HTMLElement {
  return el(
    'vscode-button',
    { appearance: 'icon', 'aria-label': label, title: label, click },
    icon(name),
  );
}

export function progressRing(): HTMLElement {
  return el('vscode-progress-ring');
}

export function checkbox(
  label: string,
  title: string,
  changed: (checked: boolean) => void,
): Control<boolean> {
  let known = false;
  const element: Checkbox = el<Checkbox>(
    'vscode-checkbox',
    { title, change: () => element.checked !== known && changed((known = element.checked)) },
    label,
  );
  return { element, set: (checked) => (element.checked = known = checked) };
}

export function textField(
  label: string,
  placeholder: string,
  changed: (text: string) => void,
): Control<string> & { select(): void } {
  const element: TextField = el<TextField>(
    'vscode-text-field',
    { placeholder, spellcheck: false, input: () => changed(element.value) },
    label,
  );
  return {
    element,
    set: (text) => element.value !== text && (element.value = text),
    select() {
      element.focus();
      element.control.select();
    },
  };
}

export interface Choice<Value extends string> {
  value: Value;
  label: string;
}

export function dropdown<Value extends string>(
  label: string,
  changed: (value: Value) => void,
): Control<{ choices: Choice<Value>[]; value: Value }> {
  const element = el('span.dropdown');
  let shown = '';
  return {
    element,
    // The toolkit's list picks its first option whenever its options change, so a new one is made
    // with the choice marked.
    set({ choices, value }) {
      const keyOf = (chosen: string): string => JSON.stringify([choices, chosen]);
      if (keyOf(value) === shown) return;
      shown = keyOf(value);
      const change = (): void => {
        shown = keyOf(list.value);
        changed(list.value as Value);
      };
      const options = choices.map((choice) =>
        el(
          'vscode-option',
          { value: choice.value, selected: choice.value === value || undefined },
          choice.label,
        ),
      );
      const list = el<Dropdown>(
        'vscode-dropdown',
        { 'aria-label': label, title: label, change },
        ...options,
      );
      fill(element, list);
    },
  };
}
