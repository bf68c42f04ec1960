// Package matrix signs people up on a Matrix homeserver: from a client, through
// user-interactive authentication with a registration token (MSC3231), and from
// the web form.
//
// # What a client sees
//
// The package serves /register and /register/available under r0, v3 and unstable,
// and token validity under v1, r0 and MSC3231's prefix. Stages may come in any
// order. The token stage also answers to its MSC3231 name, and it and the terms
// have fallback pages. Application services are passed to the homeserver, which
// judges their access token. Guests are refused.
//
//   - Spaces around a token, and between the groups printed on a card, are ignored.
//     Letter case counts, except on the fallback page.
//   - The token stage holds a use. A new session with the same username and password
//     takes that hold over, as after a reload. If the held use is the last, others
//     hear that a sign-up is under way, and when to try again.
//   - A username is lower-cased. If absent, it is the invite's fixed name or a
//     generated one. A name that an invite keeps, or that the homeserver tells only
//     admins of, looks available until a token is shown. Tuwunel's shared secret
//     skips forbidden_usernames, so usher asks first and refuses those names itself.
//   - A password must also meet the policy that the homeserver publishes.
//   - device_id, the device name and inhibit_login are honoured, and no other device
//     is left. Dendrite gives no refresh token, nor does Synapse before 1.98 by
//     shared secret. The built-in directory gives no access token.
//   - A repeated final request gets the same answer for 2 minutes, if it has the
//     password, or the same auth from the same address.
//
// A homeserver that is down gives 503, a lasting rate limit 429, and a refusal of
// usher's own secret 502. None of these spends the use. A lost answer gives 504,
// and the use stays held until a retry or the settler learns the outcome.
//
// # The relay
//
// The name, the password and the private token go to the homeserver last, once the
// use is taken. A request for a verification mail or text message names no session,
// so it is passed on only from an address whose session has shown an invite.
// Element asks for the mail before any stage: it gets a sid of usher's own, and the
// mail is sent once the token is shown. If the homeserver then refuses the address,
// the client hears so at the email stage. Mails for password resets and for adding
// an address are not affected.
//
// # After the account is made
//
// A job, sealed in the database, sets the display name and joins the rooms in their
// order. The sign-up waits briefly for it, and succeeds whatever becomes of it. When
// a room refuses, the inviting account invites the person, and the room is tried
// again after any other is joined, since that may be its space. A person with no
// login yet gets a device that is deleted at the end. If the login has ended, or the
// answer with it was lost, the job sends invitations instead. A device made by a
// lost answer stays unless the person's form or client tries again.
package matrix
