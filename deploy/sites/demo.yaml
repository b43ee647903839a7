# A small plant: three simulated factory robots carry boxes between the bays.
version: 1
name: demo
demo_jobs: true
map:
  cell: 0.3
  rows:
    - "##.###.###.###.###.##"
    - "....................."
    - "....................."
    - "..####..#####..####.."
    - "..####..#####..####.."
    - "....................."
    - "....................."
    - "##.###.###.###.###.##"
stations:
  intake: {at: [0, 2]}
  saw: {at: [0, 6]}
  lathe: {at: [0, 10]}
  mill: {at: [0, 14]}
  drill: {at: [0, 18]}
  dock: {at: [7, 2], charger: true}
  paint: {at: [7, 6]}
  inspection: {at: [7, 10]}
  packing: {at: [7, 14]}
  shipping: {at: [7, 18]}
robots:
  r1: {kind: factory, at: [7, 2], token_s: 0.4}
  r2: {kind: factory, at: [0, 10], facing: south, token_s: 0.4}
  r3: {kind: factory, at: [7, 18], token_s: 0.4}
