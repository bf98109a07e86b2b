<fvAEPg dn="uni/tn-shop/ap-store/epg-web">
  <fvRsCons tnVzBrCPName="app-db"/>
</fvAEPg>
