// For an import of `NAME.css.js`, the build writes a module whose default export is the text of `NAME.css`.
// TypeScript is bundled with what it imports first.
declare module '*.css.js' {
  const text: string
  export default text
}
declare module '*.html.js' {
  export { default } from '*.css.js'
}
declare module '*.lua.js' {
  export { default } from '*.css.js'
}
declare module '*.ts.js' {
  export { default } from '*.css.js'
}
