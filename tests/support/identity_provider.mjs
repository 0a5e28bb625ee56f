// A real OpenID provider, which can be told to spoil the next ID tokens in one way.
// Arguments: the folder of oidc-provider, a port, and the client's redirect address.
import { createSign, generateKeyPairSync, randomUUID } from "node:crypto";
import { text } from "node:stream/consumers";
import { pathToFileURL } from "node:url";

const [folder, port, redirect] = process.argv.slice(2);
const { default: Provider } = await import(pathToFileURL(`${folder}/lib/index.js`));
const newKey = () => generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey;
const key = newKey();

const provider = new Provider(`http://localhost:${port}`, {
  clients: [{ client_id: "gslond", client_secret: "test+secret %41", redirect_uris: [redirect] }],
  jwks: { keys: [{ ...key.export({ format: "jwk" }), kid: randomUUID() }] },
  cookies: { keys: [randomUUID()] },
  features: { devInteractions: { enabled: false } },
  pkce: { required: () => true },
  claims: { email: ["email", "email_verified"] },
  conformIdTokenClaims: false,
  // The subjects "chair" and "chair+other" have one address.
  findAccount: (_, sub) => ({
    accountId: sub,
    claims: () => ({ sub, email: `${sub.split("+")[0]}@unit.example`, email_verified: true, ...fault.account }),
  }),
});

let fault = {};

function spoilt(token) {
  const [header, claims] = token.split(".", 2).map((part) => JSON.parse(Buffer.from(part, "base64url")));
  const signed = [{ ...header, ...fault.header }, { ...claims, ...fault.claims }]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");
  return `${signed}.${createSign("sha256").update(signed).sign(fault.otherKey ? newKey() : key, "base64url")}`;
}

async function logIn(context) {
  const accountId = new URLSearchParams(await text(context.req)).get("login");
  const grant = new provider.Grant({ accountId, clientId: "gslond" });
  grant.addOIDCScope("openid profile email");
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  context.status = 303;
  context.redirect(await provider.interactionResult(context.req, context.res, result));
}

provider.use(async (context, next) => {
  if (context.path === "/fault") {
    fault = JSON.parse(await text(context.req));
    context.status = 204;
  } else if (context.path === "/token" && fault.noBasic && context.get("authorization")) {
    context.status = 401;
    context.body = { error: "invalid_client" };
  } else if (!context.path.startsWith("/interaction/")) {
    await next();
    if (context.body?.issuer) Object.assign(context.body, fault.discovery);
    if (context.body?.id_token) context.body.id_token = spoilt(context.body.id_token);
  } else if (context.method === "POST") {
    await logIn(context);
  } else {
    context.body = '<form method="post"><input name="login"><button>Log in</button></form>';
  }
});
provider.listen(Number(port), "127.0.0.1", () => console.log("listening"));
