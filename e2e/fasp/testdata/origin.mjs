// An ActivityPub server on Fedify. Each argument is FORM=PORT: a host on loopback
// that serves only requests signed in that form, rfc9421 or cavage.
//
// Tests PUT and DELETE /control/users/NAME and /control/notes/ID. /control/verified
// lists who signed, and /control/webfinger?resource=URL looks an actor up.
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { createFederation, MemoryKvStore } from "@fedify/fedify";
import { Announce, Collection, Hashtag, LanguageString, Note, Person, PUBLIC_COLLECTION } from "@fedify/vocab";
import { Temporal } from "@js-temporal/polyfill";

const anywhere = globalThis.fetch;
globalThis.fetch = (target, options) => {
  const { hostname } = new URL(target.url ?? target);
  return hostname === "127.0.0.1" ? anywhere(target, options) : Promise.reject(new Error(`${hostname} is not loopback`));
};

function serve(form, port) {
  const origin = `http://127.0.0.1:${port}`;
  const stored = new Map();
  const verified = new Set();
  const federation = createFederation({ kv: new MemoryKvStore(), allowPrivateAddress: true });

  async function signed(ctx) {
    const used = ctx.request.headers.has("Signature-Input") ? "rfc9421" : "cavage";
    const signer = used === form ? await ctx.getSignedKeyOwner() : null;
    if (signer) verified.add(`${used} ${signer.id}`);
    return signer !== null;
  }

  federation.setActorDispatcher("/users/{identifier}", (ctx, name) => {
    const user = stored.get(`/users/${name}`);
    return user ? new Person({ id: ctx.getActorUri(name), preferredUsername: name, ...user }) : null;
  }).authorize(signed);

  federation.setObjectDispatcher(Note, "/notes/{id}", (ctx, { id }) => {
    const note = stored.get(`/notes/${id}`);
    if (!note) return null;
    const followers = new URL(`${note.author}/followers`);
    const [to, cc] = { public: [PUBLIC_COLLECTION, followers], unlisted: [followers, PUBLIC_COLLECTION], followers: [followers] }[note.audience];
    const content = `<p>Read <a href="https://news.example/tea?utm_source=${id}">this</a></p>`;
    return new Note({
      id: ctx.getObjectUri(Note, { id }), attribution: new URL(note.author), to, cc,
      published: Temporal.Now.instant(), contents: [content, new LanguageString(content, "en-GB")],
      tags: [new Hashtag({ name: "#TeaTime", href: new URL(`${origin}/tags/teatime`) })],
      likes: new Collection({ id: new URL(`${origin}/notes/${id}/likes`), totalItems: 21 }),
    });
  }).authorize(signed);

  federation.setObjectDispatcher(Announce, "/boosts/{user}/{id}", (ctx, values) => new Announce({
    id: ctx.getObjectUri(Announce, values), actor: ctx.getActorUri(values.user), to: PUBLIC_COLLECTION,
    object: ctx.getObjectUri(Note, { id: values.id }), published: Temporal.Now.instant(),
  })).authorize(signed);

  async function control(request, url) {
    const path = url.pathname.slice("/control".length);
    if (request.method === "PUT") stored.set(path, await json(request));
    if (request.method === "DELETE") stored.delete(path);
    if (path !== "/webfinger") return Response.json([...verified]);
    return Response.json(await federation.createContext(url).lookupWebFinger(new URL(url.searchParams.get("resource"))));
  }

  createServer(async (request, response) => {
    const url = new URL(request.url, origin);
    const answer = url.pathname.startsWith("/control/")
      ? await control(request, url)
      : await federation.fetch(new Request(url, { headers: request.headers }), {});
    response.writeHead(answer.status, Object.fromEntries(answer.headers));
    response.end(Buffer.from(await answer.arrayBuffer()));
  }).listen(port, "127.0.0.1");
}

for (const argument of process.argv.slice(1)) serve(...argument.split("="));
