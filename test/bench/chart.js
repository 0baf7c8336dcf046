const [PANEL_WIDTH, LABEL_WIDTH, BAR_WIDTH, ROW] = [420, 105, 240, 20]
const PANEL_HEIGHT = 9.4 * ROW

function panel([work, rates], index) {
  const sorted = Object.entries(rates).sort(([, a], [, b]) => b - a)
  const rows = sorted.map(([name, rate], at) => {
    const [y, width] = [(at + 1.5) * ROW, Math.max(1, Math.round((BAR_WIDTH * rate) / sorted[0][1]))]
    return (
      `<text x="${LABEL_WIDTH - 8}" y="${y + 12}" text-anchor="end">${name}</text>` +
      `<rect x="${LABEL_WIDTH}" y="${y}" width="${width}" height="15" rx="2" fill="${name === 'Meerkat' ? '#9a4f0b' : '#c9c2b2'}"/>` +
      `<text x="${LABEL_WIDTH + width + 6}" y="${y + 12}">${rate.toLocaleString('en', { maximumSignificantDigits: 3 })}</text>`
    )
  })
  const [x, y] = [20 + (index % 2) * PANEL_WIDTH, 44 + Math.floor(index / 2) * PANEL_HEIGHT]
  return `<g transform="translate(${x} ${y})"><text y="${ROW}" font-size="14" font-weight="bold">${work}</text>\n${rows.join('\n')}</g>`
}

/** One panel of bars for each kind of work, as SVG. */
export function drawChart(rates) {
  const panels = Object.entries(rates).map(panel)
  const size = `width="${2 * PANEL_WIDTH + 30}" height="${Math.ceil(panels.length / 2) * PANEL_HEIGHT + 20}"`
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12" fill="#27231d">
<rect ${size} fill="#fdfcf9"/>
<text x="20" y="28" font-size="14">Requests a second on one core. Each panel has its own scale.</text>
${panels.join('\n')}
</svg>
`
}
