openapi: 3.0.3
info:
  title: usher
  version: "1"
  description: >-
    Issue invites, see who joined, and gate an application's own sign-up.
    Each operation's x-scopes lists the scopes that may call it. One of them is
    enough, admin always is, and an empty list admits every key. Any
    x-further-scopes are all needed besides.
  license: { name: MIT }
servers:
  - url: /api/v1
security:
  - key: []
tags:
  - { name: invites, description: "Without the read scope, a key sees only the invites that it issued." }
  - { name: sign-up, description: "An application's own sign-up, counted as the service app." }
  - { name: requests, description: "Visitors' requests for an invite. These routes exist only with requests.enabled." }
  - { name: members, description: "The people who have joined, and their right to invite friends." }
  - { name: overview }
  - { name: fasp }
  - { name: resets, description: Links with which someone sets a new password. }
  - { name: keys }

paths:
  /openapi.yaml:
    get:
      operationId: describe
      tags: [overview]
      summary: This description
      security: []
      responses:
        "200": { description: The description., content: { application/yaml: {} } }

  /invites:
    get:
      operationId: listInvites
      tags: [invites]
      summary: List invites, newest first
      x-scopes: [read, issue]
      parameters:
        - { name: state, in: query, schema: { $ref: "#/components/schemas/State" } }
        - { name: service, in: query, schema: { $ref: "#/components/schemas/Service" } }
        - { name: issuer, in: query, schema: { type: string } }
        - name: search
          in: query
          description: Part of a name, e-mail address, note, username or issuer, or a whole id, token, link, or name or chat address of someone who joined.
          schema: { type: string }
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page of invites.
          content: { application/json: { schema: { $ref: "#/components/schemas/Invites" } } }
        default: { $ref: "#/components/responses/Error" }
    post:
      operationId: createInvites
      tags: [invites]
      summary: Create one invite or a batch
      description: The defaults are one use, seven days, and the chat services that are on.
      x-scopes: [issue]
      requestBody:
        content: { application/json: { schema: { $ref: "#/components/schemas/Order" } } }
      responses:
        "201":
          description: The invite, or a list if count or labels was given.
          content:
            application/json:
              schema:
                oneOf: [{ $ref: "#/components/schemas/Invite" }, { $ref: "#/components/schemas/Invites" }]
        default: { $ref: "#/components/responses/Error" }

  /invites/{id}:
    parameters: [{ $ref: "#/components/parameters/invite" }]
    get:
      operationId: showInvite
      tags: [invites]
      summary: Show an invite
      x-scopes: [read, issue]
      responses:
        "200": { $ref: "#/components/responses/Invite" }
        default: { $ref: "#/components/responses/Error" }
    patch:
      operationId: editInvite
      tags: [invites]
      summary: Edit an invite
      description: A field that is left out stays as it is, and null clears it.
      x-scopes: [issue]
      requestBody:
        content: { application/json: { schema: { $ref: "#/components/schemas/Draft" } } }
      responses:
        "200": { $ref: "#/components/responses/Invite" }
        default: { $ref: "#/components/responses/Error" }
    delete:
      operationId: deleteInvite
      tags: [invites]
      summary: Delete an invite, and keep the records of who joined
      x-scopes: [issue]
      responses:
        "204": { description: Deleted. }
        default: { $ref: "#/components/responses/Error" }

  /invites/{id}/revoke:
    parameters: [{ $ref: "#/components/parameters/invite" }]
    post:
      operationId: revokeInvite
      tags: [invites]
      summary: Stop an invite, also for sign-ups under way
      x-scopes: [issue]
      responses:
        "200": { $ref: "#/components/responses/Invite" }
        default: { $ref: "#/components/responses/Error" }

  /invites/{id}/restore:
    parameters: [{ $ref: "#/components/parameters/invite" }]
    post:
      operationId: restoreInvite
      description: Without admin, a key undoes only its own revocation.
      tags: [invites]
      summary: Undo a revocation
      x-scopes: [issue]
      responses:
        "200": { $ref: "#/components/responses/Invite" }
        default: { $ref: "#/components/responses/Error" }

  /invites/{id}/release:
    parameters: [{ $ref: "#/components/parameters/invite" }]
    post:
      operationId: releaseHolds
      tags: [invites]
      summary: Free the uses that unfinished sign-ups hold
      description: Uses with an unknown outcome stay taken until they are settled.
      x-scopes: [issue]
      responses:
        "200":
          description: How many holds were released.
          content:
            application/json:
              schema: { type: object, required: [released], properties: { released: { type: integer } } }
        default: { $ref: "#/components/responses/Error" }

  /invites/{id}/send:
    parameters: [{ $ref: "#/components/parameters/invite" }]
    post:
      operationId: sendInvite
      tags: [invites]
      summary: Send an invite to its e-mail address
      description: It needs the mail scope too. Without a mail server in the settings, the answer is 404 with the code mail_off.
      x-scopes: [issue]
      requestBody:
        content: { application/json: { schema: { $ref: "#/components/schemas/Sending" } } }
      responses:
        "200":
          description: A dry run. Nothing is sent.
          content: { application/json: { schema: { $ref: "#/components/schemas/Mails" } } }
        "202":
          description: The mails are queued.
          content: { application/json: { schema: { $ref: "#/components/schemas/Mails" } } }
        default: { $ref: "#/components/responses/Error" }

  /invites/{id}/batch/send:
    parameters: [{ $ref: "#/components/parameters/invite" }]
    post:
      operationId: sendBatch
      tags: [invites]
      summary: Send their invites to those in a batch who have not joined
      description: It needs the mail scope too. Without a mail server in the settings, the answer is 404 with the code mail_off.
      x-scopes: [issue]
      requestBody:
        content: { application/json: { schema: { $ref: "#/components/schemas/Sending" } } }
      responses:
        "200":
          description: A dry run. Nothing is sent.
          content: { application/json: { schema: { $ref: "#/components/schemas/Mails" } } }
        "202":
          description: The mails are queued.
          content: { application/json: { schema: { $ref: "#/components/schemas/Mails" } } }
        default: { $ref: "#/components/responses/Error" }

  /invites/{id}/batch:
    parameters: [{ $ref: "#/components/parameters/invite" }, { $ref: "#/components/parameters/batch" }]
    get:
      operationId: showBatch
      tags: [invites]
      summary: An invite and those after it that were made in the same request
      x-scopes: [read, issue]
      responses:
        "200":
          description: The invites, in the order in which they were made.
          content: { application/json: { schema: { $ref: "#/components/schemas/Invites" } } }
        default: { $ref: "#/components/responses/Error" }

  /invites/{id}/batch.csv:
    parameters: [{ $ref: "#/components/parameters/invite" }, { $ref: "#/components/parameters/batch" }]
    get:
      operationId: saveBatch
      tags: [invites]
      summary: A batch as CSV
      x-scopes: [read, issue]
      responses:
        "200": { description: The columns of usher invite export., content: { text/csv: {} } }
        default: { $ref: "#/components/responses/Error" }

  /invites/{id}/qr.png:
    parameters: [{ $ref: "#/components/parameters/invite" }]
    get:
      operationId: drawPNG
      tags: [invites]
      summary: The invite's link as a QR code
      x-scopes: [read, issue]
      responses:
        "200": { description: The code., content: { image/png: {} } }
        default: { $ref: "#/components/responses/Error" }

  /invites/{id}/qr.svg:
    parameters: [{ $ref: "#/components/parameters/invite" }]
    get:
      operationId: drawSVG
      tags: [invites]
      summary: The invite's link as a QR code
      x-scopes: [read, issue]
      responses:
        "200": { description: The code., content: { image/svg+xml: {} } }
        default: { $ref: "#/components/responses/Error" }

  /invites/{id}/cards:
    parameters: [{ $ref: "#/components/parameters/invite" }]
    get:
      operationId: printCards
      tags: [invites]
      summary: A page of cards or posters to print
      description: Invites that are not active are left out.
      x-scopes: [read, issue]
      parameters:
        - name: count
          in: query
          description: How many invites of a batch to print, starting with this one.
          schema: { type: integer, minimum: 1, default: 1 }
        - { name: layout, in: query, schema: { type: string, enum: [cards, poster], default: cards } }
        - { name: paper, in: query, schema: { type: string, enum: [a4, letter], default: a4 } }
        - { name: lang, in: query, description: "The language of the cards, as a code such as de. The error for an unknown one lists them all.", schema: { type: string, default: en } }
        - { name: copies, in: query, schema: { type: integer, minimum: 1, maximum: 2000, default: 1 } }
        - { name: notes, in: query, description: Prints the note of each invite that has no name., schema: { type: boolean, default: false } }
        - $ref: "#/components/parameters/zone"
      responses:
        "200": { description: A page that loads nothing else., content: { text/html: {} } }
        default: { $ref: "#/components/responses/Error" }

  /requests:
    get:
      operationId: listRequests
      tags: [requests]
      summary: List confirmed requests, newest first
      x-scopes: [read]
      parameters:
        - { name: state, in: query, schema: { type: string, enum: [waiting, approved, declined], default: waiting } }
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page of requests.
          content:
            application/json:
              schema:
                allOf:
                  - $ref: "#/components/schemas/List"
                  - properties: { items: { type: array, items: { $ref: "#/components/schemas/Request" } } }
        default: { $ref: "#/components/responses/Error" }

  /requests/{id}/approve:
    parameters: [{ $ref: "#/components/parameters/id" }]
    post:
      operationId: approveRequest
      tags: [requests]
      summary: Make a one-use invite for a waiting request, and mail it
      description: It needs the read and mail scopes too.
      x-scopes: [issue]
      x-further-scopes: [read, mail]
      responses:
        "200":
          description: The decided request.
          content: { application/json: { schema: { $ref: "#/components/schemas/Request" } } }
        "409": { $ref: "#/components/responses/Error" }
        default: { $ref: "#/components/responses/Error" }

  /requests/{id}/decline:
    parameters: [{ $ref: "#/components/parameters/id" }]
    post:
      operationId: declineRequest
      tags: [requests]
      summary: Decline a waiting request, without a mail
      description: It needs the read and mail scopes too.
      x-scopes: [issue]
      x-further-scopes: [read, mail]
      responses:
        "200":
          description: The decided request.
          content: { application/json: { schema: { $ref: "#/components/schemas/Request" } } }
        "409": { $ref: "#/components/responses/Error" }
        default: { $ref: "#/components/responses/Error" }

  /check:
    post:
      operationId: check
      tags: [sign-up]
      summary: Judge a token, and change nothing
      x-scopes: [redeem]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [token]
              properties:
                token: { $ref: "#/components/schemas/Token" }
                typed: { $ref: "#/components/schemas/Typed" }
                address: { $ref: "#/components/schemas/Address" }
      responses:
        "200":
          description: A ticket and the invite if it admits, or else the reason.
          content: { application/json: { schema: { $ref: "#/components/schemas/Verdict" } } }
        default: { $ref: "#/components/responses/Error" }

  /hold:
    post:
      operationId: hold
      tags: [sign-up]
      summary: Keep a use for five minutes
      description: Give a ticket or a token. Repeating it with the ticket renews the hold.
      x-scopes: [redeem]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/SignUp" } } }
      responses:
        "200":
          description: The ticket that has the hold.
          content: { application/json: { schema: { $ref: "#/components/schemas/TicketBody" } } }
        default: { $ref: "#/components/responses/Error" }

  /release:
    post:
      operationId: release
      tags: [sign-up]
      summary: Give back a ticket's hold
      x-scopes: [redeem]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/TicketBody" } } }
      responses:
        "204": { description: "The ticket has no hold, unless a redemption depends on it." }
        default: { $ref: "#/components/responses/Error" }

  /redeem:
    post:
      operationId: redeem
      tags: [sign-up]
      summary: Spend a use in one step
      description: Give a ticket or a token. Repeating it with the same ticket and name spends nothing more.
      x-scopes: [redeem]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              allOf:
                - $ref: "#/components/schemas/SignUp"
                - type: object
                  required: [name]
                  properties:
                    name: { type: string, maxLength: 255 }
                    password: { type: string, description: Also makes the account in the built-in directory. }
      responses:
        "200": { $ref: "#/components/responses/Redemption" }
        default: { $ref: "#/components/responses/Error" }

  /redemptions:
    get:
      operationId: listRedemptions
      tags: [invites, sign-up]
      summary: List who joined, newest first
      description: >-
        Without the read scope, a key that may issue must name an invite of its own,
        and one that may redeem sees the service app only.
      x-scopes: [read, issue, redeem]
      parameters:
        - { name: invite_id, in: query, schema: { type: string } }
        - { name: service, in: query, schema: { type: string, enum: [matrix, xmpp, ldap, fasp, app, contact] } }
        - { name: unsettled, in: query, description: Keeps the unknown outcomes., schema: { type: boolean, enum: [true] } }
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page of redemptions.
          content:
            application/json:
              schema:
                allOf:
                  - $ref: "#/components/schemas/List"
                  - properties: { items: { type: array, items: { $ref: "#/components/schemas/Redemption" } } }
        default: { $ref: "#/components/responses/Error" }
    post:
      operationId: begin
      tags: [sign-up]
      summary: Take a use before making the account
      description: The use stays taken until it is settled. Repeating it with the same name returns the same redemption.
      x-scopes: [redeem]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [ticket, name]
              properties:
                ticket: { $ref: "#/components/schemas/Ticket" }
                name: { type: string, maxLength: 255 }
                address: { $ref: "#/components/schemas/Address" }
      responses:
        "201": { $ref: "#/components/responses/Redemption" }
        default: { $ref: "#/components/responses/Error" }

  /redemptions/{id}/settle:
    parameters: [{ $ref: "#/components/parameters/id" }]
    post:
      operationId: settle
      tags: [invites, sign-up]
      summary: Say whether the account was made
      description: The redeem scope settles the uses that the key itself took, and the issue scope the key's own invites.
      x-scopes: [issue, redeem]
      requestBody:
        required: true
        content:
          application/json:
            schema: { type: object, required: [made], properties: { made: { type: boolean } } }
      responses:
        "200": { $ref: "#/components/responses/Redemption" }
        "204": { description: No account was made. The use is free and the record is gone. }
        default: { $ref: "#/components/responses/Error" }

  /passwords/check:
    post:
      operationId: checkPassword
      tags: [sign-up]
      summary: Check a password in the built-in directory
      x-scopes: [redeem]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [name, password]
              properties:
                service: { type: string, enum: [app, matrix, xmpp], default: app }
                name: { type: string }
                password: { type: string }
                address: { $ref: "#/components/schemas/Address" }
      responses:
        "200":
          description: Whether the name has an account with this password.
          content:
            application/json:
              schema: { type: object, additionalProperties: false, required: [valid], properties: { valid: { type: boolean } } }
        default: { $ref: "#/components/responses/Error" }

  /members:
    get:
      operationId: listMembers
      tags: [members]
      summary: List members, newest first
      x-scopes: [read]
      parameters:
        - { name: search, in: query, description: "Part of a username or of the name on the invite, or a whole address.", schema: { type: string } }
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page of members.
          content:
            application/json:
              schema:
                allOf:
                  - $ref: "#/components/schemas/List"
                  - properties: { items: { type: array, items: { $ref: "#/components/schemas/Member" } } }
        default: { $ref: "#/components/responses/Error" }

  /members/{id}:
    parameters: [{ $ref: "#/components/parameters/member" }]
    get:
      operationId: showMember
      tags: [members]
      summary: Show a member
      x-scopes: [read]
      responses:
        "200":
          description: The member.
          content: { application/json: { schema: { $ref: "#/components/schemas/Member" } } }
        default: { $ref: "#/components/responses/Error" }

  /members/{id}/page:
    parameters: [{ $ref: "#/components/parameters/member" }]
    post:
      operationId: giveMemberPage
      tags: [members]
      summary: Give a member a page for inviting friends, and show its link once
      description: An earlier link stops working. A member who was stopped may invite again.
      x-scopes: [admin]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                may_invite:
                  { type: integer, minimum: 1, maximum: 100, description: "How many friends in all. The default is the member's number, or else 3." }
      responses:
        "201":
          description: The page.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [member_id, url, may_invite]
                properties: { member_id: { type: string }, url: { type: string }, may_invite: { type: integer } }
        default: { $ref: "#/components/responses/Error" }
    delete:
      operationId: revokeMemberPage
      tags: [members]
      summary: Revoke the link of a member's page
      x-scopes: [admin]
      responses:
        "204": { description: The member has no page. Their invites stay as they are. }
        default: { $ref: "#/components/responses/Error" }

  /members/{id}/stop:
    parameters: [{ $ref: "#/components/parameters/member" }]
    post:
      operationId: stopMember
      tags: [members]
      summary: Stop the invites of a member, and of everyone they brought in
      description: Their usable invites are revoked, and they can make no more. Their accounts stay.
      x-scopes: [admin]
      responses:
        "200":
          description: Everyone who is stopped, and the ids of the invites that this request revoked.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [members, revoked]
                properties:
                  members: { type: array, items: { $ref: "#/components/schemas/MemberName" } }
                  revoked: { type: array, items: { type: string } }
        default: { $ref: "#/components/responses/Error" }

  /stats/sign_ups:
    get:
      operationId: countSignUps
      tags: [overview]
      summary: Count sign-ups per day, today last
      x-scopes: [read]
      parameters:
        - { name: days, in: query, schema: { type: integer, minimum: 1, maximum: 366, default: 30 } }
        - $ref: "#/components/parameters/zone"
      responses:
        "200":
          description: One item for each day.
          content:
            application/json:
              schema:
                allOf:
                  - $ref: "#/components/schemas/List"
                  - properties: { items: { type: array, items: { $ref: "#/components/schemas/Day" } } }
        default: { $ref: "#/components/responses/Error" }

  /health:
    get:
      operationId: showHealth
      tags: [overview]
      summary: Ask each server whether it works
      x-scopes: [read]
      responses:
        "200":
          description: One item for each server.
          content:
            application/json:
              schema:
                allOf:
                  - $ref: "#/components/schemas/List"
                  - properties: { items: { type: array, items: { $ref: "#/components/schemas/Health" } } }
        default: { $ref: "#/components/responses/Error" }

  /events:
    get:
      operationId: listEvents
      tags: [overview]
      summary: Read the audit log, newest first
      x-scopes: [read]
      parameters:
        - { name: subject, in: query, description: "The id of an invite, key or server.", schema: { type: string } }
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page of events.
          content:
            application/json:
              schema:
                allOf:
                  - $ref: "#/components/schemas/List"
                  - properties: { items: { type: array, items: { $ref: "#/components/schemas/Event" } } }
        default: { $ref: "#/components/responses/Error" }

  /webhooks/receivers:
    get:
      operationId: listReceivers
      tags: [overview]
      summary: List where this node sends webhooks
      x-scopes: [read]
      responses:
        "200":
          description: The host of each URL. The rest of a URL may be a secret.
          content:
            application/json:
              schema:
                allOf:
                  - $ref: "#/components/schemas/List"
                  - properties: { items: { type: array, items: { $ref: "#/components/schemas/Receiver" } } }
        default: { $ref: "#/components/responses/Error" }

  /webhooks/deliveries:
    get:
      operationId: listDeliveries
      tags: [overview]
      summary: List webhook deliveries, newest first
      x-scopes: [read]
      parameters:
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page of deliveries.
          content:
            application/json:
              schema:
                allOf:
                  - $ref: "#/components/schemas/List"
                  - properties: { items: { type: array, items: { $ref: "#/components/schemas/Delivery" } } }
        default: { $ref: "#/components/responses/Error" }

  /webhooks/deliveries/{id}/retry:
    parameters: [{ $ref: "#/components/parameters/id" }]
    post:
      operationId: retryDelivery
      tags: [overview]
      summary: Try a pending or failed delivery now
      x-scopes: [admin]
      responses:
        "204": { description: It is due. }
        default: { $ref: "#/components/responses/Error" }

  /fasp/servers:
    get:
      operationId: listServers
      tags: [fasp]
      summary: List the registered fediverse servers
      x-scopes: [read]
      responses:
        "200":
          description: Every server.
          content:
            application/json:
              schema:
                allOf:
                  - $ref: "#/components/schemas/List"
                  - properties: { items: { type: array, items: { $ref: "#/components/schemas/Server" } } }
        default: { $ref: "#/components/responses/Error" }

  /fasp/servers/{id}:
    parameters: [{ $ref: "#/components/parameters/id" }]
    delete:
      operationId: removeServer
      tags: [fasp]
      summary: Remove a server and its credentials
      x-scopes: [admin]
      responses:
        "204": { description: Removed. }
        default: { $ref: "#/components/responses/Error" }

  /fasp/servers/{id}/suspend:
    parameters: [{ $ref: "#/components/parameters/id" }]
    post:
      operationId: suspendServer
      tags: [fasp]
      summary: Refuse a server's calls
      x-scopes: [admin]
      responses:
        "200": { $ref: "#/components/responses/Server" }
        default: { $ref: "#/components/responses/Error" }

  /fasp/servers/{id}/resume:
    parameters: [{ $ref: "#/components/parameters/id" }]
    post:
      operationId: resumeServer
      tags: [fasp]
      summary: Undo a suspension
      x-scopes: [admin]
      responses:
        "200": { $ref: "#/components/responses/Server" }
        default: { $ref: "#/components/responses/Error" }

  /resets:
    get:
      operationId: listResets
      tags: [resets]
      summary: List the reset links of the last 30 days, newest first
      x-scopes: [admin]
      responses:
        "200":
          description: Every link, without its URL.
          content:
            application/json:
              schema:
                allOf:
                  - $ref: "#/components/schemas/List"
                  - properties: { items: { type: array, items: { $ref: "#/components/schemas/Reset" } } }
        default: { $ref: "#/components/responses/Error" }
    post:
      operationId: createReset
      tags: [resets]
      summary: Make a reset link, and show its URL once
      description: >-
        It works once and for 24 hours, and revokes the person's older link. The errors are `not_found`,
        `protected` for an admin or an account that usher uses, and `missing_right`.
      x-scopes: [admin]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [name]
              properties:
                name: { type: string, description: "A member's username, address or id, or the name or address of an account that usher did not make." }
                services: { type: array, description: Only the accounts on these., items: { $ref: "#/components/schemas/Service" } }
      responses:
        "201":
          description: The link.
          content: { application/json: { schema: { $ref: "#/components/schemas/Reset" } } }
        default: { $ref: "#/components/responses/Error" }

  /resets/{id}/revoke:
    parameters:
      - { name: id, in: path, required: true, schema: { type: string } }
    post:
      operationId: revokeReset
      tags: [resets]
      summary: End a reset link
      x-scopes: [admin]
      responses:
        "200":
          description: The link. One that had ended already keeps its state.
          content: { application/json: { schema: { $ref: "#/components/schemas/Reset" } } }
        default: { $ref: "#/components/responses/Error" }

  /key:
    get:
      operationId: showOwnKey
      tags: [keys]
      summary: Show the calling key
      x-scopes: []
      responses:
        "200": { $ref: "#/components/responses/Key" }
        default: { $ref: "#/components/responses/Error" }

  /keys:
    get:
      operationId: listKeys
      tags: [keys]
      summary: List keys, revoked ones too
      x-scopes: [admin]
      responses:
        "200":
          description: Every key, without its secret.
          content:
            application/json:
              schema:
                allOf:
                  - $ref: "#/components/schemas/List"
                  - properties: { items: { type: array, items: { $ref: "#/components/schemas/Key" } } }
        default: { $ref: "#/components/responses/Error" }
    post:
      operationId: createKey
      tags: [keys]
      summary: Make a key, and show its secret once
      x-scopes: [admin]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [name, scopes]
              properties:
                name: { type: string, maxLength: 64 }
                scopes: { $ref: "#/components/schemas/Scopes" }
                rooms: { $ref: "#/components/schemas/Granted" }
                contacts: { $ref: "#/components/schemas/Granted" }
      responses:
        "201": { $ref: "#/components/responses/Key" }
        default: { $ref: "#/components/responses/Error" }

  /keys/{id}:
    parameters:
      - { name: id, in: path, required: true, description: The key's id or name., schema: { type: string } }
    patch:
      operationId: editKey
      tags: [keys]
      summary: Change which rooms and contacts a key's invites may name
      description: A list that is left out stays as it is. So do the invites that the key has issued.
      x-scopes: [admin]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                rooms: { $ref: "#/components/schemas/Granted" }
                contacts: { $ref: "#/components/schemas/Granted" }
      responses:
        "200": { $ref: "#/components/responses/Key" }
        default: { $ref: "#/components/responses/Error" }

  /keys/{id}/revoke:
    parameters:
      - { name: id, in: path, required: true, description: The key's id or name., schema: { type: string } }
    post:
      operationId: revokeKey
      tags: [keys]
      summary: End a key and its console sessions
      x-scopes: [admin]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                revoke_invites:
                  type: boolean
                  description: Also revokes its live invites. That works for a revoked key too, until another takes its name.
      responses:
        "200": { $ref: "#/components/responses/Key" }
        default: { $ref: "#/components/responses/Error" }

  /sessions:
    delete:
      operationId: endSessions
      tags: [keys]
      summary: End every console session and unused sign-in link
      x-scopes: [admin]
      responses:
        "204": { description: Everyone is signed out. }
        default: { $ref: "#/components/responses/Error" }

components:
  securitySchemes:
    key: { type: http, scheme: bearer, description: An API key from usher admin key create or the console. }

  parameters:
    id: { name: id, in: path, required: true, schema: { type: string } }
    invite:
      name: id
      in: path
      required: true
      description: The invite's id. Its token works too, but may end up in a proxy's log.
      schema: { type: string }
    member: { name: id, in: path, required: true, description: "The member's id, username, Matrix ID or XMPP address.", schema: { type: string } }
    batch:
      name: count
      in: query
      description: The most invites to give.
      schema: { type: integer, minimum: 1, maximum: 10000, default: 10000 }
    cursor: { name: cursor, in: query, description: The next_cursor of the page before., schema: { type: string } }
    limit: { name: limit, in: query, schema: { type: integer, minimum: 1, maximum: 1000, default: 100 } }
    zone: { name: zone, in: query, description: An IANA time zone., schema: { type: string, default: UTC } }

  responses:
    Invite:
      description: The invite as it is now.
      content: { application/json: { schema: { $ref: "#/components/schemas/Invite" } } }
    Redemption:
      description: The redemption.
      content: { application/json: { schema: { $ref: "#/components/schemas/Redemption" } } }
    Server:
      description: The server as it is now.
      content: { application/json: { schema: { $ref: "#/components/schemas/Server" } } }
    Key:
      description: The key.
      content: { application/json: { schema: { $ref: "#/components/schemas/Key" } } }
    Error:
      description: Any refusal or failure.
      headers:
        Retry-After: { description: "Seconds to wait, with rate_limited and unavailable.", schema: { type: integer } }
      content: { application/json: { schema: { $ref: "#/components/schemas/Error" } } }

  schemas:
    Error:
      type: object
      additionalProperties: false
      required: [error]
      properties:
        error:
          type: object
          additionalProperties: false
          required: [code, message]
          properties:
            code:
              type: string
              enum:
                [malformed, invalid_field, unauthorized, forbidden, not_found, no_route, method_not_allowed,
                 duplicate, ambiguous, name_taken, name_fixed, wrong_service, already_redeemed, already_decided, in_progress, mail_off, not_sendable,
                 protected, missing_right, expired, used_up, revoked, too_late, too_large, rate_limited, outcome_unknown, unavailable]
            message: { type: string }
            field: { type: string, description: The field or parameter at fault. }
    List:
      type: object
      required: [items, next_cursor]
      properties:
        items: { type: array, items: {} }
        next_cursor: { type: string, nullable: true, description: Null on the last page. }
    State: { type: string, enum: [active, used_up, expired, revoked] }
    Service: { type: string, enum: [matrix, xmpp, ldap, fasp, app] }
    Scopes: { type: array, minItems: 1, items: { type: string, enum: [read, issue, mail, redeem, fasp, metrics, admin] } }
    Granted:
      type: array
      nullable: true
      maxItems: 200
      items: { type: string }
      description: >-
        What the invites of a key with issue, and without admin, may name. A * allows any.
        Rooms are Matrix and XMPP rooms alike, and those in the settings are always allowed.
        Any other Matrix room may be named too, but usher sends no invitation to it.
    Token: { type: string, description: A token or an invite's link. }
    Typed: { type: boolean, description: "Forgives spaces, dashes, a final full stop and letter case in a token that was copied by hand." }
    Address: { type: string, description: "The visitor's IP address, which wrong guesses count against." }
    Ticket: { type: string, description: "Stands for one sign-up, which takes at most one use. Keep it as secret as the token." }
    TicketBody:
      type: object
      additionalProperties: false
      required: [ticket]
      properties:
        ticket: { $ref: "#/components/schemas/Ticket" }
    SignUp:
      type: object
      properties:
        ticket: { $ref: "#/components/schemas/Ticket" }
        token: { $ref: "#/components/schemas/Token" }
        typed: { $ref: "#/components/schemas/Typed" }
        address: { $ref: "#/components/schemas/Address" }
    Verdict:
      type: object
      additionalProperties: false
      required: [valid]
      properties:
        valid: { type: boolean }
        reason: { type: string, enum: [not_found, expired, used_up, revoked, wrong_service] }
        ticket: { $ref: "#/components/schemas/Ticket" }
        invite:
          type: object
          additionalProperties: false
          required: [id, username, welcome, expires_at]
          properties:
            id: { type: string }
            username: { type: string, description: "The only name admitted, or empty." }
            welcome: { type: string }
            expires_at: { type: string, format: date-time, nullable: true }
    Draft:
      type: object
      properties:
        services: { type: array, items: { type: string, enum: [matrix, xmpp, ldap, fasp, app, all] } }
        uses_allowed: { type: integer, minimum: 0, nullable: true, description: "Null is no limit, and 0 admits nobody." }
        expires_at:
          type: string
          nullable: true
          description: An RFC 3339 time, a date (its end, in UTC), or a length such as 36h or 7d. Null is never.
        name: { type: string, nullable: true, maxLength: 255, description: "Whom it is for. Cards, mails and the sign-up form show it." }
        email: { type: string, nullable: true, maxLength: 255, description: The address to send it to. }
        note: { type: string, nullable: true, maxLength: 1000, description: Only admins see it. }
        welcome: { type: string, nullable: true, maxLength: 1000, description: Shown on the invite's page. }
        username: { type: string, nullable: true, description: The only name admitted. }
        contact: { type: string, nullable: true, description: A JID that the newcomer gets as a contact. }
        contact_only: { type: boolean, description: "Only add the contact, and never make an account." }
        rooms: { type: array, nullable: true, maxItems: 50, items: { type: string }, description: Matrix rooms to join. }
        xmpp_rooms: { type: array, nullable: true, maxItems: 50, items: { type: string }, description: XMPP group chats to join. }
        may_invite: { type: integer, minimum: 0, maximum: 100, nullable: true, description: How many friends each person who joins may invite. It needs the admin scope. }
        domain: { type: string, nullable: true, description: The only fediverse server that may register. }
    Language: { type: string, description: "A code such as de. The error for an unknown one lists them all. The default is the setting mail.language." }
    Sending:
      type: object
      properties:
        language: { $ref: "#/components/schemas/Language" }
        zone: { type: string, description: "The time zone of the expiry, such as Europe/Berlin. The default is the server's." }
        dry_run: { type: boolean }
    Mails:
      type: object
      required: [count, sample]
      properties:
        count: { type: integer }
        sample:
          type: object
          nullable: true
          properties: { to: { type: string }, subject: { type: string }, text: { type: string } }
    Order:
      allOf:
        - $ref: "#/components/schemas/Draft"
        - type: object
          properties:
            token: { type: string, pattern: "^[A-Za-z0-9._~-]{1,64}$", description: Choosing it needs the read scope too. }
            issuer: { type: string, description: Naming another than the key needs the admin scope. }
            count: { type: integer, minimum: 1, maximum: 10000 }
            send: { type: boolean, description: Also send it to its e-mail address. That needs the mail scope. }
            language: { $ref: "#/components/schemas/Language" }
            labels:
              type: array
              minItems: 1
              maxItems: 10000
              items: { type: string }
              description: In place of count, one invite for each label, which goes before the note.
    Invite:
      type: object
      additionalProperties: false
      required:
        [id, token, url, state, services, uses_allowed, pending, completed, expires_at, note, username, issuer,
         created_at, welcome, contact, contact_only, rooms, xmpp_rooms, domain, name, email, may_invite]
      properties:
        id: { type: string }
        token: { type: string }
        url: { type: string }
        state: { $ref: "#/components/schemas/State" }
        services: { type: array, items: { $ref: "#/components/schemas/Service" } }
        uses_allowed: { type: integer, nullable: true }
        pending: { type: integer, description: Uses that are held or have an unknown outcome. }
        completed: { type: integer, description: Uses that are spent. }
        warnings:
          description: Only in the answer that creates it. What would not work at present, such as a room that does not exist.
          type: array
          items: { type: string }
        expires_at: { type: string, format: date-time, nullable: true }
        name: { type: string }
        email: { type: string }
        mail:
          description: Only when one invite is shown. What became of its latest mail, if it had one.
          type: object
          required: [state, at, reason]
          properties:
            state: { type: string, enum: [queued, sent, failed] }
            at: { type: string, format: date-time }
            reason: { type: string, description: "Why it failed, or why it waits for another try." }
        note: { type: string }
        username: { type: string }
        issuer: { type: string }
        created_at: { type: string, format: date-time }
        welcome: { type: string }
        contact: { type: string }
        contact_only: { type: boolean }
        rooms: { type: array, items: { type: string } }
        xmpp_rooms: { type: array, items: { type: string } }
        may_invite: { type: integer }
        domain: { type: string }
    Invites:
      allOf:
        - $ref: "#/components/schemas/List"
        - properties: { items: { type: array, items: { $ref: "#/components/schemas/Invite" } } }
    Redemption:
      type: object
      additionalProperties: false
      required: [id, invite_id, service, name, address, warning, started_at, settled_at]
      properties:
        id: { type: string }
        invite_id: { type: string }
        service: { type: string, enum: [matrix, xmpp, ldap, fasp, app, contact] }
        name: { type: string }
        address: { type: string, description: "The client's IP address, while it is kept." }
        warning: { type: string, description: What went wrong after the account was made. }
        started_at: { type: string, format: date-time }
        settled_at: { type: string, format: date-time, nullable: true, description: Null while the outcome is unknown. }
    Reset:
      type: object
      additionalProperties: false
      required: [id, state, issuer, created_at, expires_at, accounts]
      properties:
        id: { type: string }
        url: { type: string, description: Only in the answer that makes the link. }
        warnings: { type: array, items: { type: string }, description: "Only in that answer: accounts that were left out, and what could not be checked." }
        state: { type: string, enum: [active, used, expired, revoked] }
        issuer: { type: string }
        created_at: { type: string, format: date-time }
        expires_at: { type: string, format: date-time }
        accounts:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [service, name, address, set_at, sessions_ended]
            properties:
              service: { $ref: "#/components/schemas/Service" }
              name: { type: string }
              address: { type: string }
              set_at: { type: string, nullable: true, format: date-time, description: When the link set its password. }
              sessions_ended: { type: boolean }
              problem: { type: string, description: Why the latest try failed. }
    Day:
      type: object
      additionalProperties: false
      required: [date, sign_ups]
      properties:
        date: { type: string, format: date }
        sign_ups: { type: integer }
    Health:
      type: object
      additionalProperties: false
      required: [name, ok, detail]
      properties:
        name: { type: string }
        ok: { type: boolean }
        detail: { type: string }
    MemberName:
      type: object
      additionalProperties: false
      required: [id, name]
      properties: { id: { type: string }, name: { type: string } }
    Member:
      type: object
      additionalProperties: false
      required: [id, name, accounts, joined_at, invite_id, issuer, invited_by, invited, may_invite, has_page, stopped]
      properties:
        id: { type: string }
        name: { type: string, description: The username of the first account. }
        accounts:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [service, name, address, former]
            properties:
              service: { $ref: "#/components/schemas/Service" }
              name: { type: string }
              address: { type: string, description: "The Matrix ID, the XMPP address, or else SERVICE:NAME." }
              former: { type: boolean, description: A later member has made an account of this name. }
        joined_at: { type: string, format: date-time, nullable: true, description: Null for an XMPP account that usher did not make. }
        invite_id: { type: string, description: The invite may have been deleted. }
        issuer: { type: string, description: "The invite's issuer, or empty if it is not recorded." }
        invited_by:
          description: The issuer, if that is a member.
          type: object
          nullable: true
          required: [id, name]
          properties: { id: { type: string }, name: { type: string } }
        invited: { type: array, items: { $ref: "#/components/schemas/MemberName" } }
        may_invite: { type: integer, description: "The member's own quota, or 0." }
        has_page: { type: boolean }
        stopped: { type: boolean }
    Event:
      type: object
      additionalProperties: false
      required: [id, at, kind, actor, subject, detail]
      properties:
        id: { type: integer, format: int64 }
        at: { type: string, format: date-time }
        kind: { type: string, example: invite.revoked }
        actor: { type: string }
        subject: { type: string }
        detail:
          type: object
          properties:
            service: { type: string }
            name: { type: string }
            redemption_id: { type: string }
            invite_id: { type: string }
            capability: { type: string }
            changed: { type: string }
            count: { type: integer }
    Receiver:
      type: object
      additionalProperties: false
      required: [host]
      properties:
        host: { type: string }
    Request:
      type: object
      additionalProperties: false
      required: [id, state, name, email, reason, language, created_at, decided_at, decided_by, invite_id, delete_at]
      properties:
        id: { type: string }
        state: { type: string, enum: [waiting, approved, declined] }
        name: { type: string, description: The visitor's own text. }
        email: { type: string, description: The address that the visitor confirmed. }
        reason: { type: string, description: "The visitor's own text, which may have line breaks." }
        language: { type: string, description: The code of the language of the visitor's mails. }
        created_at: { type: string, format: date-time }
        decided_at: { type: string, format: date-time, nullable: true }
        decided_by: { type: string }
        invite_id: { type: string, description: Empty unless the request is approved. }
        delete_at: { type: string, format: date-time }

    Delivery:
      type: object
      additionalProperties: false
      required: [id, type, host, state, attempts, result, created_at, next_attempt_at]
      properties:
        id: { type: string, description: The message's webhook-id. }
        type: { type: string }
        host: { type: string }
        state: { type: string, enum: [pending, delivered, failed] }
        attempts: { type: integer }
        result: { type: string, description: How the last try went. }
        created_at: { type: string, format: date-time }
        next_attempt_at: { type: string, format: date-time, nullable: true }
    Server:
      type: object
      additionalProperties: false
      required:
        [id, domain, state, method, fingerprint, capabilities, base_url, completion_uri, email, invite_id,
         created_at, confirmed_at]
      properties:
        id: { type: string }
        domain: { type: string }
        base_url: { type: string }
        completion_uri: { type: string }
        confirmed_at: { type: string, format: date-time, nullable: true }
        email: { type: string }
        method: { type: string, enum: [keys, jwt] }
        state: { type: string, enum: [pending, active, suspended] }
        fingerprint: { type: string }
        capabilities: { type: array, items: { type: string } }
        invite_id: { type: string }
        created_at: { type: string, format: date-time }
    Key:
      type: object
      additionalProperties: false
      required: [id, name, scopes, rooms, contacts, created_at, revoked_at]
      properties:
        id: { type: string }
        name: { type: string }
        scopes: { $ref: "#/components/schemas/Scopes" }
        rooms: { $ref: "#/components/schemas/Granted" }
        contacts: { $ref: "#/components/schemas/Granted" }
        live_invites: { type: integer, description: "Given when it is revoked: its invites that are still active, or that someone is signing up with." }
        revoked_invites: { type: integer, description: "Given when it is revoked: the invites that this request revoked." }
        created_at: { type: string, format: date-time }
        revoked_at: { type: string, format: date-time, nullable: true }
        key: { type: string, description: "The secret, given only when the key is made." }
