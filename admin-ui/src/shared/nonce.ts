/** Admits the style elements that libraries create. The server makes a new one for each page load. */
export const styleNonce: string = document.querySelector<HTMLElement>("meta[name=style-nonce]")?.nonce ?? "";
