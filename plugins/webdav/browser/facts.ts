/** What the server tells the tools about one page. */
export interface Facts {
  /** The folder, below the top of the site. */
  path: string
  isDropBox: boolean
  isLoggedIn: boolean
  maxFileSize: number
}
