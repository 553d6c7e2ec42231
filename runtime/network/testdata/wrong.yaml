# A file full of faults. All must be reported at once, and none twice.
policy: fare
swiches: []
switches: [a, b, c, island, a, x/y, "bell\a"]
links:
  - {between: [a, b], rate: 10M, ports: [1, 1]}
  - {between: [b, a], rate: 10M}
  - {between: [b, c], rate: 20MB/s, delay: 5, buffer: 0, cost: .nan}
  - {between: [a, c], rat: 1M, ports: [1, 501]}
customers:
  bank:
    weight: 0
    sites:
      hq: {switch: a, prefix: 10.0.0.0/16}
      dc: {switch: b, prefix: 10.0.0.0/24}
      shop: {switch: b, prefix: 10.0.1.7/24}
      lost: iland
      near: a
    lsps:
      - {from: hq, to: dc, guarantee: 6M}
      - {from: hq, to: shop, guarantee: 4M, peak: 1M}
      - {from: hq, to: dc}
      - {from: dc, to: hq, ef: 1M, path: [a, b]}
      - {from: hq, to: shp, weight: 1e999}
      - {from: hq, to: lost}
      - {from: hq, to: near}
  bank: {sites: {x: a}}
  remote: {sites: {x: a, y: island}}
dscp: {64: ef, 8: gold}
tuning: {wf-rio: {interval: 1h, flor: 1k, buckets: 2.5}, none: {x: 1}}
traffic:
  - {lsp: bank/hq/near, tcp: 1}
  - {lsp: bnak/hq/dc, udp: 20, cc: reno}
  - {lsp: bank/hq/lost, udp: 1M, burst: 1s, start: 5s, stop: 2s}
  - {link: [a, island], udp: "1,5M", size: 9000}
  - {lsp: bank/hq/dc, tcp:4}
  - {lsp: bank/hq/dc, udp: 1M, class: rt}
events:
  - {at: 5s, up: [a, b]}
run: {duration: 10s, warmup: 10s, seed: }
