export const ALERT_TOKEN = 'alert-token-for-tests';

/** Sends one alert as Alertmanager does. */
export function alerter(url: string) {
  return (name: string, { status = 'firing', labels = {} } = {}) => {
    const alert = {
      status,
      labels: { alertname: name, fabric: 'dc1', ...labels },
      fingerprint: name,
      startsAt: '2026-03-01T12:00:00Z',
    };
    return fetch(`${url}/alerts/alertmanager`, {
      method: 'POST',
      headers: { authorization: `Bearer ${ALERT_TOKEN}`, 'content-type': 'application/json' },
      body: JSON.stringify({ version: '4', status, alerts: [alert] }),
    });
  };
}
