<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data: a month of weather. This logger writes Celsius. -->
<w:log xmlns:w="urn:example:weather:2" month="2025-07">
  <w:station name="Harbour">
    <w:reading date="2025-07-01"><w:temperature unit="C">14.9</w:temperature></w:reading>
    <w:reading date="2025-07-08"><w:temperature unit="C">18.2</w:temperature><w:rain>1.0</w:rain></w:reading>
    <w:reading date="2025-07-15"><w:temperature unit="C">17.6</w:temperature><w:rain>7.2</w:rain></w:reading>
    <w:reading date="2025-07-22"><w:temperature unit="C">18.7</w:temperature><w:rain>9.8</w:rain></w:reading>
  </w:station>
  <w:station name="Moor">
    <w:reading date="2025-07-01"><w:temperature unit="C">13.4</w:temperature><w:rain>3.9</w:rain></w:reading>
    <w:reading date="2025-07-08"><w:temperature unit="C">13.5</w:temperature><w:rain>4.7</w:rain></w:reading>
    <w:reading date="2025-07-15"><w:temperature unit="C">17.2</w:temperature><w:rain>0.7</w:rain></w:reading>
    <w:reading date="2025-07-22"><w:temperature unit="C">16.9</w:temperature><w:rain>2.7</w:rain></w:reading>
  </w:station>
  <w:station name="Orchard">
    <w:reading date="2025-07-01"><w:temperature unit="C">16.9</w:temperature><w:rain>4.0</w:rain></w:reading>
    <w:reading date="2025-07-08"><w:temperature unit="C">18.4</w:temperature><w:rain>10.9</w:rain></w:reading>
    <w:reading date="2025-07-15"><w:temperature unit="C">16.5</w:temperature></w:reading>
    <w:reading date="2025-07-22"><w:temperature unit="C">16.7</w:temperature><w:rain>5.6</w:rain></w:reading>
  </w:station>
</w:log>
