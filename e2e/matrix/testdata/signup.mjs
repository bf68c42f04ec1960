// Signs up with matrix-js-sdk's InteractiveAuth, answering each stage as a person
// in Element would. It takes one JSON argument, and prints one JSON result.
import { pathToFileURL } from "node:url";

// The library needs this of Node.js 22.
Promise.withResolvers ??= () => {
  const deferred = {};
  deferred.promise = new Promise((resolve, reject) => Object.assign(deferred, { resolve, reject }));
  return deferred;
};

const given = JSON.parse(process.argv[2]);
const { createClient, InteractiveAuth } = await import(pathToFileURL(given.library));
const client = createClient({
  baseUrl: given.url,
  fetchFn: (url, init) => fetch(url, { ...init, headers: { ...init.headers, "X-Forwarded-For": given.address } }),
});
const answers = {
  "m.login.registration_token": { token: given.token },
  "m.login.recaptcha": { response: given.captcha },
  "m.login.terms": {},
};
const stages = [];

function end(result) {
  console.log("\nRESULT " + JSON.stringify({ ...result, stages, sid: auth.getEmailSid() }));
  process.exit();
}

const auth = new InteractiveAuth({
  matrixClient: client,
  inputs: { emailAddress: given.email },
  doRequest: (dict) => client.registerRequest({ username: given.name, password: given.password, auth: dict ?? undefined }),
  requestEmailToken: (email, secret, attempt) => client.requestRegisterEmailToken(email, secret, attempt),
  stateUpdated(stage, { errcode, error }) {
    // Element shows every error but this one, which means that the mail is unread.
    if (errcode && !(stage === "m.login.email.identity" && errcode === "M_UNAUTHORIZED")) end({ errcode, error });
    if (stages.includes(stage)) return;
    stages.push(stage);
    if (answers[stage]) answer(stage);
  },
});

async function answer(stage) {
  // A person is slower than the library's request for the mail.
  while (given.email && !auth.getEmailSid()) await new Promise((resolve) => setTimeout(resolve, 20));
  await auth.submitAuthDict({ type: stage, ...answers[stage] });
}

setInterval(() => auth.poll(), 500);
auth.attemptAuth().then(end, (failure) => end({ errcode: failure.errcode ?? failure.name, error: failure.message }));
