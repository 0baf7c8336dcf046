/** Lets a test write `[echo var="a"]` for `<!--#echo var="a" -->`. */
export const page = (text) =>
  text.replace(
    /\[((?:if|elif|else|endif|set|echo|config|include|exec|fsize|flastmod|comment|unknown)\b(?:"(?:\\.|[^"\\])*"|[^\]"])*)\]/gi,
    '<!--#$1 -->',
  )

/** Shows `T`, `F`, or nothing if the expression fails. */
export const choice = (expression) => `<!--#if expr="${expression}" -->T<!--#else -->F<!--#endif -->`
