import { run } from './programs.js'

/** Writes NAME.key and NAME.crt into the tree, and NAME.pem with both and the chain. */
export async function certify(disk, name, issuer) {
  const signing = issuer ? ['-CA', `${issuer}.crt`, '-CAkey', `${issuer}.key`] : []
  const fixed = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -addext'.split(' ')
  const own = ['-subj', `/CN=${name}`, '-keyout', `${name}.key`, '-out', `${name}.crt`]
  await run('openssl', [...fixed, 'subjectAltName=IP:127.0.0.1,DNS:localhost', ...own, ...signing], {
    cwd: disk.dir,
  })
  const [key, cert] = [disk.read(`${name}.key`), disk.read(`${name}.crt`)]
  disk.write({ [`${name}.pem`]: key + cert + (issuer ? disk.read(`${issuer}.crt`) : '') })
  return { key, cert }
}
