# Prometheus alerts about Scout itself. Route them to a receiver other than Scout.
groups:
  - name: scout
    rules:
      - alert: ScoutDown
        expr: absent(up{job="scout"} == 1)
        for: 2m
        annotations:
          summary: No Scout process answers.
      - alert: ScoutCannotReachRedis
        expr: scout_redis_up == 0
        for: 2m
        annotations:
          summary: Scout refuses commands and alerts until Redis takes writes again. /readyz and the log say why.
      - alert: ScoutCheckOverdue
        # For fabrics with a schedule; make the limit a few times that schedule.
        expr: time() - max by (fabric) (scout_last_good_check_timestamp_seconds) > 3600
        annotations:
          summary: "{{ $labels.fabric }} has not been checked for an hour."
      - alert: ScoutQueueStuck
        expr: max by (queue) (scout_queue_depth{state="waiting"}) > 0
        for: 10m
        annotations:
          summary: "Jobs have waited in {{ $labels.queue }} for ten minutes. Add or restart a process."
      - alert: ScoutDeliveriesFailing
        expr: max(increase(scout_failed_deliveries_total[15m])) > 0
        annotations:
          summary: Slack refused a message for good. The bot's log says why.
      - alert: ScoutAlertsNotRouted
        expr: max(increase(scout_unrouted_alerts_total[15m])) > 0
        annotations:
          summary: An alert led to no fabric, so nothing was checked. /scout status has its label.
