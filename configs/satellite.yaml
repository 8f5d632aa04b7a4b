# A satellite's avionics: whole strings, or cross-strapped boxes, under a mass budget?
#
# With separate strings, a spare is a whole string. With cross-strapping each box has
# spares of its own, but each needs a switching unit, which has mass and can fail.
#
#   optirel sweep satellite.yaml
name: Satellite avionics
time_unit: h
units: {mass: kg}
parts:
  receiver:    {life: {dist: exponential, fit: 900}, uses: {mass: 1.4}}
  computer:    {life: {dist: exponential, fit: 1800}, uses: {mass: 2.6}}
  transmitter: {life: {dist: weibull, scale: 30 years, shape: 1.5}, uses: {mass: 2.0}}
  wheel:       {life: {dist: weibull, scale: 28 years, shape: 2.5}, uses: {mass: 3.1}}
  string:      {system: "series(receiver, computer, transmitter)", uses: {mass: 0.3}}
blocks:
  strings:
    part: string
    units: {max: 3}
    redundancy: cold
    switch: {success: 0.995, uses: {mass: 0.3}}
  receivers: &strapped
    part: receiver
    units: {max: 3}
    redundancy: cold
    switch: {life: {dist: exponential, fit: 150}, uses: {mass: 0.9}}   # it ages in orbit
  computers: {<<: *strapped, part: computer}
  transmitters: {<<: *strapped, part: transmitter}
  wheels:                # in both options: three must run, and a spare idles
    part: wheel
    required: 3
    units: {max: 4}
    redundancy: warm
    dormancy: 0.1
    switch: {success: 0.99}
system:
  options:
    separate strings: series(strings, wheels)
    cross-strapped: series(receivers, computers, transmitters, wheels)
mission_time: 7 years
maximize: reliability
budget:
  mass: {from: 16, to: 34, step: 2}
