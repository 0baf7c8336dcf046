-- "x = x or ..." keeps a value when the script is loaded again.
tank = tank or { litres = 0, capacity = 500 }
inflow = inflow or 2
label = label or 'Cistern'
ticks = ticks or 0

function update()
  ticks = ticks + 1
  tank.litres = math.min(tank.litres + inflow, tank.capacity)
end
