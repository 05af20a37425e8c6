# Prometheus rules for `fairbit node --metrics-port PORT`, scraped under the job name "fairbit".
groups:
  - name: fairbit
    rules:
      - alert: FairbitDown
        expr: up{job="fairbit"} == 0 or fairbit_cycle_age_seconds > 30
        annotations:
          summary: The node is not running, or cannot read the chain.
      - alert: FairbitChainStalled
        expr: fairbit_chain_stalled == 1
        annotations:
          summary: A transaction has brought no block. The chain has halted, or the endpoint is frozen.
      - alert: FairbitChainLate
        expr: fairbit_chain_late == 1
        annotations:
          summary: New blocks are old when they come. The endpoint is behind, or the clock is fast.
      - alert: FairbitEndpointUnsound
        expr: fairbit_endpoints_unsound > 0
        for: 2m
        annotations:
          summary: An endpoint answers wrongly. The log's endpoint_unsound record says which.
      - alert: FairbitDeepReorg
        expr: increase(fairbit_deep_reorgs_total[1h]) > 0
        annotations:
          summary: A reorg was deeper than the confirmations, so secrets may have been out too soon.
      - alert: FairbitLowFunds
        expr: fairbit_balance_wei < 5e16
        annotations:
          summary: The node's account has under 0.05 coins for gas.
      - alert: FairbitLosingMoney
        expr: fairbit_seat_profit_wei < 0 or fairbit_delivery_profit_wei < 0 or fairbit_panel_profit_wei < 0
        for: 5m
        annotations:
          summary: The node's work costs more than it earns. The log's losing_money record says which.
      - alert: FairbitRevealAtRisk
        expr: fairbit_least_time_to_deadline_seconds < 36
        annotations:
          summary: A seat on the generator is not revealed, and its deadline is near.
      - alert: FairbitForfeited
        expr: increase(fairbit_forfeits_total[1h]) > 0
        annotations:
          summary: The node has lost a deposit or a stake.
      - alert: FairbitPanelDemand
        expr: fairbit_panel_time_to_deadline_seconds < +Inf
        annotations:
          summary: A demand is waiting for this member's post.
      - alert: FairbitPanelLate
        expr: delta(fairbit_panel_late_rounds[1h]) > 0
        annotations:
          summary: This member answered a demand late, or not at all.
      - alert: FairbitPanelUnseated
        expr: fairbit_panel_seated == 0
        for: 2m
        annotations:
          summary: This member has no seat.
      - alert: FairbitPanelRefusing
        expr: fairbit_panel_taking_requests == 0
        for: 2m
        annotations:
          summary: The panel refuses requests. `fairbit panel` says why.
      - alert: FairbitPanelQueueStuck
        expr: fairbit_panel_round_age_seconds > 900
        annotations:
          summary: One round has held the queue up for 15 minutes. `fairbit panel` says who it waits for.
      - alert: FairbitPanelSecretsRunningOut
        expr: fairbit_panel_spare_links < 3840 and fairbit_panel_seated == 1
        for: 2m
        annotations:
          summary: This member's chain of secrets should have been renewed, and is running out.
      - alert: FairbitPanelNoBus
        expr: fairbit_panel_brokers == 0
        for: 1m
        annotations:
          summary: No broker is connected, so this member posts every opening on chain.
