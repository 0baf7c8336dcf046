// Meerkat inside an Express application. What it does not have goes on to the next route.
import express from 'express'
import { createServer } from 'fastify-meerkat'

const meerkat = await createServer({ document_root: new URL('.', import.meta.url) })

const app = express()
app.use('/files', meerkat.handler)
app.use((request, response) => response.status(404).json({ missing: request.url }))

const listener = app.listen(process.env.PORT ?? 8080, '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${listener.address().port}/files/`)
})
