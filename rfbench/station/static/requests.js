// Asking the station. A refusal becomes an Error whose message is written for the operator.

export async function request(url, options) {
  let response;
  try {
    response = await fetch(url, options);
  } catch {
    throw new Error("The station does not answer. Check that it is still running.");
  }
  if (!response.ok) {
    const refusal = await response.json().catch(() => ({}));
    throw new Error(refusal.error ?? `The station refused this (${response.status}).`);
  }
  return response.text();
}

export function showError(place, error) {
  const notice = document.createElement("p");
  notice.className = "notice fail large";
  notice.setAttribute("role", "alert");
  notice.textContent = error.message;
  place.replaceChildren(notice);
}
