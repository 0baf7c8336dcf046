import { once } from 'node:events'
import tls from 'node:tls'
import { run } from './programs.js'

/** Writes NAME.key and NAME.crt into the tree, and NAME.pem with both and the chain. */
export async function certify(disk, name, issuer, days = 90) {
  const signing = issuer ? ['-CA', `${issuer}.crt`, '-CAkey', `${issuer}.key`] : []
  const fixed = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -addext'.split(' ')
  const own = ['-days', String(days), '-subj', `/CN=${name}`, '-keyout', `${name}.key`, '-out', `${name}.crt`]
  await run('openssl', [...fixed, 'subjectAltName=IP:127.0.0.1,DNS:localhost', ...own, ...signing], {
    cwd: disk.dir,
  })
  const [key, cert] = [disk.read(`${name}.key`), disk.read(`${name}.crt`)]
  disk.write({ [`${name}.pem`]: key + cert + (issuer ? disk.read(`${issuer}.crt`) : '') })
  return { key, cert }
}

/** The common name of the certificate that a port shows. */
export async function nameShownAt(port, options = {}) {
  const socket = tls.connect({ host: '127.0.0.1', port, rejectUnauthorized: false, ...options })
  await once(socket, 'secureConnect')
  const name = socket.getPeerCertificate().subject.CN
  socket.destroy()
  return name
}
