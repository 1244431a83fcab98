const SECRET_KEY = /password|secret|token|jaas\.config|credential|keystore\.key$/i;

const OPTION = /('([^'\n]*)'\s*=\s*')((?:[^']|'')*)/g;
const URL_USER_INFO = /(\/\/[^\s/:@']*:)([^\s']*)(?=@)/g;
const URL_PARAMETER = /([?&;]\w*(?:password|pwd)=)([^&;'\n]*)/gi;

export function isSecretKey(key: string): boolean {
  return SECRET_KEY.test(key);
}

/** Hides passwords in SQL and in URLs. Every character keeps its position, so spans stay right. */
export function hideSecrets(text: string): string {
  const mask = (_match: string, before: string, secret: string): string =>
    before + secret.replace(/[^\r\n]/g, '*');
  return text
    .replace(OPTION, (match: string, before: string, key: string, value: string) =>
      isSecretKey(key) ? mask(match, before, value) : match,
    )
    .replace(URL_USER_INFO, mask)
    .replace(URL_PARAMETER, mask);
}
