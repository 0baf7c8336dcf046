// Faults in options, and how any failure is put into words.
export * from './errors.js'
