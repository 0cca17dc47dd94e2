// Keeps the playhead with the audio, and moves both on a click.
const audio = document.querySelector('audio');
const lanes = document.querySelector('#lanes');
const playhead = document.querySelector('#playhead');
const seconds = Number(lanes.dataset.seconds);

function show(time) {
  const view = lanes.parentElement;
  const x = (time / seconds) * lanes.clientWidth;
  playhead.style.left = `${(100 * time) / seconds}%`;
  if (x < view.scrollLeft || x > view.scrollLeft + view.clientWidth) view.scrollLeft = x - 40;
}

function seek(time) {
  if (audio) audio.currentTime = time;
  show(time);
}

function follow() {
  show(audio.currentTime);
  if (!audio.paused) requestAnimationFrame(follow);
}

audio?.addEventListener('play', follow);
audio?.addEventListener('seeked', () => show(audio.currentTime));
lanes.addEventListener('click', (event) => seek(((event.clientX - lanes.getBoundingClientRect().left) / lanes.clientWidth) * seconds));
for (const button of document.querySelectorAll('button[data-at]')) {
  button.addEventListener('click', () => {
    // A turn starts where its question ends, so go back to hear it.
    seek(Math.max(0, Number(button.dataset.at) - 2));
    audio?.play();
  });
}
