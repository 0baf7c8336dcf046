<style>
  :root { color-scheme: light dark; background: Canvas; --line: #8884; --accent: light-dark(#9a4f0b, #f0b062); }
  body, main { display: flex; flex-direction: column; gap: .75rem; }
  body { box-sizing: border-box; max-width: 40rem;
    height: 100dvh; margin: 0 auto; padding: 1rem; font: 1rem/1.45 system-ui, sans-serif; }
  header, form { display: flex; align-items: center; gap: .75rem; }
  h1 { flex: 1; margin: 0; font-size: 1.3rem; }
  main { flex: 1; min-height: 0; }
  #log { flex: 1; overflow-y: auto; border-block: 1px solid var(--line); }
  article { margin: .75rem 0; overflow-wrap: anywhere; }
  article b { color: var(--accent); }
  time { margin-left: .5rem; font-size: .8rem; opacity: .7; }
  p { margin: 0; }
  input { flex: 1; min-width: 0; }
  input, button { padding: .45rem .8rem; border: 1px solid var(--line); border-radius: .4rem; font: inherit; }
  [role=alert] { min-height: 1.45em; color: light-dark(#b3261e, #ffb4ab); }
</style>
