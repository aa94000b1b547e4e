// Who is signed in. The daemon enforces the roles; the page only leaves out what would be refused.
const roles = ['viewer', 'operator', 'engineer'];

export let account = {};

export function setAccount(signedIn) { account = signedIn; }

export const may = role => roles.indexOf(account.role) >= roles.indexOf(role);
