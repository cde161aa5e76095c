import { type Child, el, fill, styled } from '../dom';

const OFFSET = 14;
const MARGIN = 6;
const tooltip = el('div.tooltip', { role: 'tooltip', hidden: true });

export function showTooltip({ clientX, clientY }: MouseEvent, content: Child[]): void {
  if (!tooltip.isConnected) document.body.append(tooltip);
  fill(tooltip, ...content);
  tooltip.hidden = false;
  const { offsetWidth, offsetHeight } = tooltip;
  const left = Math.max(MARGIN, Math.min(clientX + OFFSET, innerWidth - offsetWidth - MARGIN));
  const top =
    clientY + OFFSET + offsetHeight + MARGIN > innerHeight
      ? Math.max(MARGIN, clientY - OFFSET - offsetHeight)
      : clientY + OFFSET;
  styled(tooltip, { transform: `translate(${Math.round(left)}px, ${Math.round(top)}px)` });
}

export function hideTooltip(): void {
  tooltip.hidden = true;
}
