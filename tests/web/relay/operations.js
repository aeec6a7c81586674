// Read by relay-compiler alone. relay.test.ts runs what it makes of them.

graphql`
  query operationsCompanyQuery($id: ID!) {
    company(id: $id) {
      ...operations_company
    }
  }
`;

graphql`
  fragment operations_company on Company
  @refetchable(queryName: "CompanyRefetchQuery")
  @argumentDefinitions(count: { type: "Int", defaultValue: 2 }, cursor: { type: "String" }) {
    name
    configurations(first: $count, after: $cursor) @connection(key: "operations_configurations") {
      edges {
        node {
          name
          ...operations_device
        }
      }
    }
  }
`;

graphql`
  fragment operations_device on Configuration
  @refetchable(queryName: "DeviceRefetchQuery")
  @argumentDefinitions(count: { type: "Int", defaultValue: 1 }, cursor: { type: "String" }) {
    credentials(first: $count, after: $cursor) @connection(key: "operations_credentials") {
      edges {
        node {
          name
        }
      }
    }
  }
`;

graphql`
  fragment operations_credential on Credential @refetchable(queryName: "CredentialRefetchQuery") {
    name
  }
`;

graphql`
  fragment operations_type on CredentialType @refetchable(queryName: "TypeRefetchQuery") {
    name
  }
`;

graphql`
  fragment operations_role on Role @refetchable(queryName: "RoleRefetchQuery") {
    title
  }
`;

graphql`
  fragment operations_user on User @refetchable(queryName: "UserRefetchQuery") {
    name
  }
`;

graphql`
  mutation operationsRenameMutation($id: ID!, $name: String!) {
    updateCompany(id: $id, input: { name: $name }) {
      company {
        name
      }
    }
  }
`;
