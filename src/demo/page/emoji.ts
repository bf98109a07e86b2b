/** The shortcodes that Scout uses. Any other stays as it is written, as an unknown one does in Slack. */
const EMOJI = new Map(
  Object.entries({
    red_circle: '🔴',
  }),
);

export function withEmoji(text: string): string {
  return text.replace(/:([\w+-]+):/g, (shortcode, name: string) => EMOJI.get(name) ?? shortcode);
}
