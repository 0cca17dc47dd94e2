# yaml-language-server: $schema=../../../protocol/scenarios.schema.json
# Run it with: liveserver eval docs/samples/scenarios/assistant.yaml
agent: assistant
scenarios:
  arithmetic in noise:
    noise: { snr_db: 25 }
    steps:
      - say: What is twelve times seven?
        expect:
          heard: twelve times seven
          calls:
            - calculate: { left: 12, operation: times, right: 7 }
          says: 84
          within_ms: 10000 # Loose enough for a busy machine. Set it to what you promise.

  speech stops a long answer:
    steps:
      - type: Count to thirty
        expect: { says: one, never_says: thirty }
      - say: What time is it?
        interrupt_at_ms: 1000
        expect:
          interrupted: true
          calls: get_time
          matches: '\d+:\d\d [AP]M'

  a timer speaks when it is due:
    steps:
      - type: Set a timer for ten seconds
        expect:
          calls:
            - set_timer: { amount: 10, unit: second }
      - listen: true
        expect: { says: timer, calls: [] }
