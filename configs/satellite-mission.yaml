# A mission in phases: which spares are worth their mass through launch, cruise and orbit?
name: Satellite
time_unit: h
units: {mass: kg}
parts:
  wheel:    {life: {dist: weibull, scale: 25 years, shape: 1.8}, uses: {mass: 4}}
  computer: {life: {dist: exponential, mean: 40 years}, uses: {mass: 2.5}}
  dish:     {life: {dist: exponential, mean: 90 years}, uses: {mass: 6}}
  whip:     {life: {dist: exponential, mean: 20 years}, uses: {mass: 1}}
  thruster: {life: {dist: exponential, mean: 30 years}, uses: {mass: 1.5}}
blocks:
  wheels:    {part: wheel, required: 3, units: {max: 5}}
  computers: {part: computer, units: {max: 3}, redundancy: [warm, cold], dormancy: 0.3, switch: {success: 0.99}}
  dishes:    {part: dish, units: {max: 2}}
  whips:     {part: whip, units: {max: 2}}
  thrusters: {part: thruster, required: 2, units: {min: 4, max: 7}}

# `stress` is how fast a block ages in the phase. Ageing carries over to the next.
phases:
  - name: launch
    time: 2 h
    stress: 400
    system: series(computers, thrusters)
    required: {thrusters: 4}
  - name: cruise
    time: 1 year
    stress: {wheels: 0.2, dishes: 0.5, thrusters: 0.1}
    system: series(computers, thrusters, parallel(dishes, whips))
  - name: orbit
    time: 4 years
    system: series(computers, thrusters, wheels, dishes)

budget: {mass: [28, 32, 36, 40, 45, 50]}
