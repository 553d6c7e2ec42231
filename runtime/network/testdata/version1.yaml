# A file of format version 1 that uses every key. It must load, with this meaning, for ever.
$schema: ../network.schema.json
version: 1
policy: fair
routing: cheapest
switches:
  pe1: {address: "localhost:9559", device_id: 7}
  Genève: {legacy: true}
  pe2: "localhost:9560"
links:
  - {between: [pe1, Genève], rate: 100M}
  - {between: [Genève, pe2], rate: 20M, delay: 2ms, buffer: 100, cost: 1, ports: [2, 1]}
  - {between: [pe1, pe2], rate: 2M, cost: 2.5}
customers:
  bank:
    weight: 3
    sites:
      office: {switch: pe1, prefix: 10.0.1.0/24, delay: 20ms, port: 1}
      cloud: pe2
    lsps:
      - {from: office, to: cloud, weight: 2, guarantee: 3M, peak: 15M, ef: 500k, rt: 1M, path: [pe1, Genève, pe2]}
  shop:
    sites: {till: pe1, store: pe1}
dscp: {46: ef, 34: rt, 8: be}
tuning: {wf-rio: {interval: 10s}}
traffic:
  - {lsp: bank/office/cloud, tcp: 10, cc: reno}
  - {lsp: bank/office/cloud, udp: 400k, size: 200, class: rt, start: 10s, stop: 20s}
  - {lsp: bank/cloud/office, udp: 5M, pattern: pareto, burst: 250ms, idle: 750ms}
  - {link: [pe2, Genève], udp: 2M, pattern: poisson}
events:
  - {at: 50s, policy: none}
  - {at: 30s, down: [Genève, pe2]}
  - {at: 40s, up: [pe2, Genève]}
run: {duration: 90s, warmup: 15s, step: 500ms, seed: 42}
