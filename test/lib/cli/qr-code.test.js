import jsQR from 'jsqr'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import { qrCodeOf } from '../../../dist/lib/cli/qr-code.js'
import { networkUrl } from '../../../dist/lib/cli/start-message.js'

const SCALE = 4

/** What a camera sees of light characters on a dark ground. */
function scan(text) {
  const lines = text.match(/[█▀▄][█▀▄ ]*/g)
  const rows = lines.flatMap((line) => ['█▀', '█▄'].map((lit) => [...line].map((sign) => lit.includes(sign))))
  const [width, height] = [rows[0].length * SCALE, rows.length * SCALE]
  const pixels = Uint8ClampedArray.from({ length: width * height * 4 }, (_, at) => {
    const [x, y] = [(at >> 2) % width, Math.floor((at >> 2) / width)]
    return rows[Math.floor(y / SCALE)][Math.floor(x / SCALE)] ? 255 : 0
  })
  return jsQR(pixels, width, height, { inversionAttempts: 'dontInvert' })?.data
}

t.test('the code holds the URL that other machines reach', async (t) => {
  const config = await loadConfig({ p: '80' })
  const at = (host) => [{ protocol: 'http', host, port: 80, url: `http://${host}:80` }]
  t.equal(networkUrl(config, at('127.0.0.1')), undefined)
  t.equal(scan(await qrCodeOf(networkUrl(config, at('192.0.2.1')))), 'http://192.0.2.1:80/')
})
