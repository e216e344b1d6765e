// Brings part of a page up to date. What has not changed is left alone, so that a button stays
// under the finger, and a half-typed answer stays in its field.

export function patch(element, html) {
  const template = document.createElement("template");
  template.innerHTML = html;
  patchChildren(element, template.content);
}

function patchChildren(old, wanted) {
  const olds = [...old.childNodes];
  const news = [...wanted.childNodes];
  news.forEach((node, index) => (olds[index] ? patchNode(olds[index], node) : old.append(node)));
  olds.slice(news.length).forEach((node) => node.remove());
}

function patchNode(old, wanted) {
  if (old.isEqualNode(wanted)) return;
  const sameShell = old instanceof Element && old.cloneNode().isEqualNode(wanted.cloneNode());
  if (sameShell) patchChildren(old, wanted);
  else old.replaceWith(wanted);
}
