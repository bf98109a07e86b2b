import { ScoutError } from '../model/errors.js';
import { DEMO_FABRIC } from './cast.js';

/** Plays Alertmanager's part: it tells the bot's real webhook when an alert fires and when it resolves. */
export class Monitor {
  private firing: object[] = [];

  constructor(
    private readonly webhookUrl: string,
    private readonly token: string,
  ) {}

  async fire(summary: string): Promise<void> {
    const labels = { alertname: 'ProbeFailed', fabric: DEMO_FABRIC, severity: 'critical' };
    const alert = { labels, annotations: { summary }, startsAt: new Date().toISOString() };
    await this.notify('firing', [alert]);
    this.firing.push(alert);
  }

  /** False when nothing was firing. */
  async resolve(): Promise<boolean> {
    if (this.firing.length === 0) return false;
    await this.notify('resolved', this.firing.splice(0));
    return true;
  }

  private async notify(status: 'firing' | 'resolved', alerts: object[]): Promise<void> {
    const response = await fetch(this.webhookUrl, {
      method: 'POST',
      headers: { authorization: `Bearer ${this.token}`, 'content-type': 'application/json' },
      body: JSON.stringify({ version: '4', status, alerts }),
    });
    const answer = await response.text();
    if (!response.ok) throw new ScoutError('unavailable', `The webhook answered ${response.status}: ${answer}`);
  }
}
