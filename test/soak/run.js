// npm run soak [-- MIX...]. Runs each mix of features with aborts and reloads for SOAK_SECONDS, and checks that nothing piles up.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import { median } from '../bench/measure.js'
import { sleep } from '../support/client.js'
import { openFiles } from '../support/programs.js'
import { childrenOf } from '../support/scripts.js'
import { pick } from './habits.js'

const SECONDS = Number(process.env.SOAK_SECONDS ?? 300)

async function sample({ site, disk, auth }) {
  const { pid } = site.child
  await sleep(2500)
  const { heapUsed, rss } = await site.json('/h?heap=1', { auth })
  const staged = fs.readdirSync(disk.at('www/.meerkat/tmp')).length
  return {
    heap: heapUsed / 2 ** 20,
    resident: rss / 2 ** 20,
    descriptors: openFiles('', pid).length,
    children: childrenOf(pid).flatMap((child) => [child, ...childrenOf(child)]).length,
    staged,
  }
}

async function soak(mix) {
  const samples = []
  let done = 0
  for (let period = 0; period < 10; period++) {
    const endsAt = Date.now() + SECONDS * 100
    setTimeout(() => mix.site.child.kill('SIGHUP'), SECONDS * 50)
    const lanes = Array.from({ length: 8 }, async (_, lane) => {
      for (const actions = mix.actionsFor(lane); Date.now() < endsAt; done++) await pick(actions)()
    })
    await Promise.all(lanes)
    samples.push(await sample(mix))
    console.log(
      done,
      'actions:',
      JSON.stringify(samples.at(-1), (_key, value) => value.toFixed?.(0) ?? value),
    )
  }
  const valuesOf = (name, ...range) => samples.slice(...range).map((each) => each[name])
  const growth = (name) => median(valuesOf(name, -3)) - median(valuesOf(name, 2, 5))
  // Idle threads and connections come and go, but a leak raises the floor above any early peak.
  const pilesUp = (name) => Math.min(...valuesOf(name, -3)) > Math.max(...valuesOf(name, 2, 5))
  assert.ok(growth('heap') < 10 && growth('resident') < 50, 'memory grew')
  assert.ok(
    !pilesUp('descriptors') && !pilesUp('children') && samples.at(-1).staged === 0,
    'descriptors, processes or temporary files piled up',
  )
  console.log('Memory and descriptors stayed flat.')
}

for (const name of process.argv.length > 2 ? process.argv.slice(2) : ['classic', 'sites']) {
  const cleanUps = []
  let mix
  try {
    console.log(name)
    mix = await (await import(`./${name}.js`)).default({ teardown: (cleanUp) => cleanUps.unshift(cleanUp) })
    await soak(mix)
  } catch (error) {
    if (mix) console.error(mix.site.output.stderr, mix.disk.read('errors').slice(-2000))
    throw error
  } finally {
    for (const cleanUp of cleanUps) cleanUp()
  }
}
