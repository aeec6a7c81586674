// The part of ttscm's schema that the benchmark asks for, with the same guards.

export const schema = `
  directive @requiresPermission(nodes: [String!]!) on FIELD_DEFINITION

  type Query {
    company(id: ID!): Company @requiresPermission(nodes: ["company.fetch"])
    companies(first: Int! = 25, after: String): CompanyConnection @requiresPermission(nodes: ["company.fetch.many"])
    credential(id: ID!): Credential @requiresPermission(nodes: ["credential.fetch"])
  }

  type Mutation {
    createCompany(input: CreateCompanyInput!): CompanyPayload @requiresPermission(nodes: ["company.create"])
  }

  input CreateCompanyInput { name: String!, website: String, phone: String, address: AddressInput }
  input AddressInput { line1: String, line2: String, city: String, region: String, postalCode: String, country: String }
  type CompanyPayload { id: ID! }

  type Company {
    id: ID!
    name: String!
    website: String
    phone: String
    address: Address @requiresPermission(nodes: ["company.fetch", "company.fetch.address"])
    credentials(first: Int! = 25): CredentialConnection @requiresPermission(nodes: ["credential.fetch.many"])
  }

  type Credential {
    id: ID!
    name: String!
    fields: [CredentialField!] @requiresPermission(nodes: ["credential.fetch", "credential.fields.fetch"])
    secureValues: [SecureValue!] @requiresPermission(nodes: ["credential.fetch", "credential.secure_values.read"])
  }

  type Address { line1: String, line2: String, city: String, region: String, postalCode: String, country: String }
  type CredentialField { key: String!, label: String!, valueType: ValueType!, secure: Boolean!, isSet: Boolean!, value: String }
  type SecureValue { key: String!, label: String!, value: String! }
  enum ValueType { TEXT MULTILINE PASSWORD TOTP EMAIL URL IP_ADDRESS DATE }

  type PageInfo { hasNextPage: Boolean!, endCursor: String }
  type CompanyConnection { nodes: [Company!]!, pageInfo: PageInfo! }
  type CredentialConnection { nodes: [Credential!]! }
`;
