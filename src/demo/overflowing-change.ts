/** The filters that the demo's TCAM overflow adds to contract app-db. */
export const OVERFLOWING_PORTS = [701, 702, 703, 704, 705];

const filters = OVERFLOWING_PORTS.map(
  (port) =>
    `<vzFilter name="tcp-${port}"><vzEntry name="main" etherT="ip" prot="tcp" dFromPort="${port}" dToPort="${port}"/></vzFilter>`,
);
const relations = OVERFLOWING_PORTS.map((port) => `<vzRsSubjFiltAtt tnVzFilterName="tcp-${port}"/>`);
const contract = `<vzBrCP name="app-db"><vzSubj name="main">${relations.join('')}</vzSubj></vzBrCP>`;

/** The same as an APIC payload, to predict before it is made. */
export const OVERFLOWING_CHANGE = `<fvTenant name="shop">${filters.join('')}${contract}</fvTenant>`;
