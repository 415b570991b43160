"use strict";
// Tables and warnings that fold up are printed whole. On a small screen, a tap enlarges a plot.
addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details.printed")) details.open = true;
});
for (const image of document.images) image.onclick = () => image.classList.toggle("large");
