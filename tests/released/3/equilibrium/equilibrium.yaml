# The check's verdict: not converged
start: '2023-10-29'
days: 6
timezone: Europe/Brussels
resolution: '1h'
seed: 1
storage: {charge_mw: 2.0, discharge_mw: 4.0, energy_mwh: 12.0, charge_efficiency: 0.9,
  discharge_efficiency: 0.9, min_mwh: 0.0, max_mwh: 12.0, initial_mwh: 8.0, wear_cost: 1.0,
  discharge_cost: 0.0}
investment: {capital_cost: 0.0, cost_per_charge_mw: 0.0, cost_per_discharge_mw: 0.0,
  cost_per_mwh: 200000.0, life_years: 15.0, discount_rate: 0.0}
owner:
  operates: []
  running_cost_per_year: 0.0
series:
  spot_price: {synthetic: spot_price, scale: 1.0}
  reserve_up_price: {constant: 3.0, scale: 1.0}
  reserve_down_price: {constant: 2.0, scale: 1.0}
markets:
  spot_price: {impact: 0.5}
auctions:
  day-ahead:
    gate: day
    pricing: first-price
    reserve_price: 0.0
    rounds: 1
    discloses: own-outcome
    offers: {power: 1.0, energy: 1.0, cycles: 1.0}
    sells: profiles
    lots: 1
    every: '1d'
    lead: '14h'
    step: '1h'
    clears: day
agents:
  trader:
    type: trader
    bids_in: [day-ahead]
    series: {}
    forecasts:
      spot_price: {noise: 0.0, autocorrelation: 0.8, fit: '21d'}
    firm: false
    gap: 1.0e-06
    node_limit: 100
    resilience: 0.0
    prices: {}
    strategy:
      type: curve
      points:
        day-ahead:
        - [0.0, 0.0]
        - [12.2493637, 0.0298990813]
        - [24.4987275, 0.0597981627]
        - [36.7480912, 0.089697244]
        - [48.9974549, 0.119596325]
        - [61.2468187, 0.149495407]
        - [73.4961824, 0.179394488]
        - [85.7455461, 0.209293569]
        - [97.9949099, 0.239192651]
        - [110.244274, 0.269091732]
        - [122.493637, 0.298990813]
        - [134.743001, 0.328889895]
        - [146.992365, 0.358788976]
        - [159.241729, 0.388688057]
        - [171.491092, 0.418587139]
        - [183.740456, 0.44848622]
        - [195.98982, 0.478385301]
        - [208.239183, 0.508284383]
        - [212.498714, 0.518681334]
        - [220.488547, 0.538183464]
        - [232.737911, 0.568082545]
        - [244.987275, 0.597981627]
        - [257.236638, 0.627880708]
        - [269.486002, 0.657779789]
        - [281.735366, 0.687678871]
        - [293.98473, 0.717577952]
        - [306.234093, 0.747477033]
        - [318.483457, 0.777376115]
        - [330.732821, 0.807275196]
        - [342.982185, 0.837174277]
        - [355.231548, 0.867073359]
        - [367.480912, 0.89697244]
        - [379.730276, 0.926871521]
        - [391.97964, 0.956770603]
  vpp:
    type: vpp
    bids_in: [day-ahead]
    series: {}
    forecasts: {}
    firm: false
    gap: 1.0e-06
    node_limit: 100
    role: both
    reserve_hours: 0.25
    max_reserve_mw: 1.0
    calls: none
    generation_cost: 0.0
    generation_cost_quadratic: 0.0
    strategy:
      type: curve
      points:
        day-ahead:
        - [0.0, 0.0]
        - [29.370978, 3.1419998]
        - [58.7419559, 6.28399961]
        - [88.1129339, 9.42599941]
        - [117.483912, 12.5679992]
        - [146.85489, 15.709999]
        - [176.225868, 18.8519988]
        - [205.596846, 21.9939986]
        - [234.967824, 25.1359984]
        - [264.338802, 28.2779982]
        - [293.70978, 31.419998]
        - [323.080758, 34.5619978]
        - [352.451735, 37.7039977]
        - [381.822713, 40.8459975]
        - [411.193691, 43.9879973]
        - [440.564669, 47.1299971]
        - [469.935647, 50.2719969]
        - [499.306625, 53.4139967]
        - [506.665951, 54.2012704]
        - [528.677603, 56.5559965]
        - [558.048581, 59.6979963]
        - [587.419559, 62.8399961]
        - [616.790537, 65.9819959]
        - [646.161515, 69.1239957]
        - [675.532493, 72.2659955]
        - [704.903471, 75.4079953]
        - [734.274449, 78.5499951]
        - [763.645427, 81.6919949]
        - [793.016405, 84.8339947]
        - [822.387383, 87.9759945]
        - [851.758361, 91.1179943]
        - [881.129339, 94.2599941]
        - [910.500317, 97.4019939]
        - [939.871295, 100.543994]
