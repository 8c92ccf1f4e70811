// Medplum's transaction engine and validator behind HTTP on loopback: node medplum.cjs PORT
const { createServer } = require("node:http");
const { json } = require("node:stream/consumers");
const core = require("@medplum/core");
const { readJson } = require("@medplum/definitions");
const { FhirRouter, MemoryRepository, makeSimpleRequest } = require("@medplum/fhir-router");

const definitions = readJson("fhir/r4/profiles-resources.json");
core.indexStructureDefinitionBundle(readJson("fhir/r4/profiles-types.json"));
core.indexStructureDefinitionBundle(definitions);
core.indexSearchParameterBundle(readJson("fhir/r4/search-parameters.json"));

const router = new FhirRouter();
const repository = new MemoryRepository();

// FHIR's own definition of the type, with further rules for some of its elements.
function profile(type, rules) {
  const base = definitions.entry.find((entry) => entry.resource.id === type).resource;
  const element = base.snapshot.element.map((each) => ({ ...each, ...rules[each.path] }));
  return { ...base, url: "urn:example:profile", snapshot: { element } };
}

function errors({ resource, rules }) {
  try {
    core.validateResource(resource, { profile: profile(resource.resourceType, rules) });
    return [];
  } catch (error) {
    return core.normalizeOperationOutcome(error).issue.filter((each) => each.severity === "error");
  }
}

async function answer(request) {
  const body = request.method === "GET" ? undefined : await json(request);
  if (request.url === "/validate") return [200, body.flatMap(errors)];
  if (request.url === "/clear") return [200, repository.clear() ?? {}];
  const asked = makeSimpleRequest(request.method, request.url.slice(1), body);
  // Without this, the engine runs a transaction as a batch, and applies none of its limits.
  asked.config = { transactions: true };
  const [outcome, resource] = await router.handleRequest(asked, repository);
  return [core.getStatus(outcome), resource ?? outcome];
}

createServer(async (request, response) => {
  const [status, body] = await answer(request);
  response.writeHead(status, { "content-type": "application/fhir+json" });
  response.end(JSON.stringify(body));
}).listen(Number(process.argv[2]), "127.0.0.1");
