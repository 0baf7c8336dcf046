<? local chat = mg.include('parts/chat.lp') ?>
HTTP/1.1 200 OK
Content-Type: text/html; charset=utf-8
Cache-Control: no-store

<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Lua chat</title>
<? mg.include('parts/style.lp') ?>
<header>
  <h1>Lua chat</h1>
<? if chat.user then ?>
  <span>You are <b id="me"><?= chat.user ?></b></span>
  <button id="leave">Leave</button>
<? end ?>
</header>
<main>
<? if chat.user then ?>
<div id="log" role="log" aria-label="Messages" tabindex="0"></div>
<form id="say">
  <input name="text" aria-label="Message" placeholder="Message" maxlength="1000" autocomplete="off" required autofocus>
  <button>Send</button>
</form>
<? else ?>
<form id="join">
  <input name="name" aria-label="Your name" placeholder="Your name" maxlength="30" required autofocus>
  <button>Join</button>
</form>
<? end ?>
<p role="alert"></p>
</main>
<? mg.include('parts/script.lp') ?>
</html>
