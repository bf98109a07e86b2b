// Slack's `<!date>` tokens, in the reader's time zone.

const DAY_MS = 86_400_000;
const relative = new Intl.RelativeTimeFormat('en', { numeric: 'auto' });

const STYLES: Record<string, Intl.DateTimeFormatOptions> = {
  date: { dateStyle: 'long' },
  date_short: { dateStyle: 'medium' },
  date_long: { dateStyle: 'full' },
  date_num: { dateStyle: 'short' },
  time: { timeStyle: 'short' },
  time_secs: { timeStyle: 'medium' },
};

/** `format` holds tokens such as `{date_short_pretty} at {time}`. */
export function formatDate(seconds: number, format: string): string {
  const date = new Date(seconds * 1000);
  return format.replace(/\{(\w+?)(_pretty)?\}/g, (token, name: string, pretty?: string) => {
    if (name === 'ago') return ago(date);
    const days = Math.round((midnightOf(date) - midnightOf(new Date())) / DAY_MS);
    if (pretty && Math.abs(days) <= 1) return relative.format(days, 'day');
    return STYLES[name] ? date.toLocaleString(undefined, STYLES[name]) : token;
  });
}

function midnightOf(date: Date): number {
  return new Date(date).setHours(0, 0, 0, 0);
}

function ago(date: Date): string {
  const minutes = Math.round((date.getTime() - Date.now()) / 60_000);
  if (minutes === 0) return 'just now';
  if (Math.abs(minutes) < 60) return relative.format(minutes, 'minute');
  const hours = Math.round(minutes / 60);
  return Math.abs(hours) < 24 ? relative.format(hours, 'hour') : relative.format(Math.round(hours / 24), 'day');
}
