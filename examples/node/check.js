// Asks a fairdiv server, and prints the request and response for `fairdiv audit`.
const grpc = require("@grpc/grpc-js");
const loader = require("@grpc/proto-loader");

const definition = loader.loadSync("fairdiv/v1/service.proto", {
  includeDirs: [`${__dirname}/../../proto`],
  longs: String,
  enums: String,
});
const { FairDivisionService } = grpc.loadPackageDefinition(definition).fairdiv.v1;
const client = new FairDivisionService(process.argv[2] ?? "127.0.0.1:50051", grpc.credentials.createInsecure());

const request = require("../request.json");
client.Check(request, (error, response) => {
  if (error) {
    console.error(error.message);
    process.exit(5);
  }
  console.log(JSON.stringify({ request, response: { answers: response.answers } }));
});
