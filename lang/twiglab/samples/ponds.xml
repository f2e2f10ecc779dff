<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data: a pond survey, with the faults of a real export. -->
<survey xmlns="urn:example:survey" xmlns:geo="urn:example:places" xmlns:tax="urn:example:species"
        xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" year="2025">
  <tax:checklist>
    <tax:species key="frog" group="amphibian"><tax:name>Common frog</tax:name></tax:species>
    <tax:species key="toad" group="amphibian"><tax:name>Common toad</tax:name></tax:species>
    <tax:species key="newt" group="amphibian"><tax:name>Smooth newt</tax:name></tax:species>
    <tax:species key="damsel" group="insect"><tax:name>Azure damselfly</tax:name></tax:species>
    <tax:species key="chaser" group="insect"><tax:name>Broad-bodied chaser</tax:name></tax:species>
  </tax:checklist>
  <geo:pond code="007">
    <geo:name>Quarry pool</geo:name>
    <geo:setting>open</geo:setting>
    <visit date="2025-03-06">
      <water celsius="4.0" ph="7.7"/>
      <sighting species="frog"><count>3</count><stage>adult</stage></sighting>
      <sighting species="toad"><count>4</count><stage>adult</stage></sighting>
      <sighting species="newt"><count>1</count></sighting>
    </visit>
    <visit date="2025-04-09">
      <water celsius="8.1" ph="7.7"/>
      <sighting species="frog"><count>6</count><stage>adult</stage></sighting>
      <sighting species="toad"><count>4</count><stage>adult</stage><stage>larva</stage></sighting>
      <sighting species="newt"><count>5</count></sighting>
      <sighting species="damsel"><count>3</count><stage>adult</stage></sighting>
    </visit>
    <visit date="2025-05-09">
      <water celsius="12.4" ph="6.7"/>
      <sighting species="frog"><count>4</count><stage>adult</stage></sighting>
      <sighting species="toad"><count>many</count></sighting>
      <sighting species="newt"><count>6</count><stage>adult</stage><stage>larva</stage></sighting>
      <sighting species="damsel"><count> 15 </count><stage>adult</stage></sighting>
    </visit>
    <visit date="2025-06-22">
      <water celsius="12.0" ph="7.5"/>
      <sighting species="frog"><count>1</count></sighting>
      <sighting species="toad"><count>1</count><stage>adult</stage></sighting>
      <sighting species="newt"><count>5</count><stage>adult</stage></sighting>
      <sighting species="damsel"><count>20</count><stage>adult</stage><stage>larva</stage></sighting>
      <sighting species="chaser"><count>4</count><stage>adult</stage></sighting>
    </visit>
    <visit date="2025-07-16">
      <water celsius="15.2" ph="6.5"/>
      <sighting species="newt"><count xsi:nil="true"/><stage>adult</stage></sighting>
      <sighting species="damsel"><count>10</count></sighting>
      <sighting species="chaser"><count>4</count><stage>adult</stage></sighting>
    </visit>
    <visit date="2025-08-21">
      <sighting species="damsel"><count>1</count><stage>adult</stage><stage>larva</stage></sighting>
      <sighting species="chaser"><count>3</count></sighting>
    </visit>
  </geo:pond>
  <geo:pond code="012">
    <geo:name>Alder hollow</geo:name>
    <geo:setting>wood</geo:setting>
    <visit date="2025-04-26">
      <water celsius="9.6"/>
      <sighting species="frog"><count> 19 </count><stage>adult</stage></sighting>
      <sighting species="toad"><count>5</count><stage>adult</stage></sighting>
      <sighting species="newt"><count>4</count></sighting>
      <sighting species="damsel"><count>1</count><stage>adult</stage><stage>larva</stage></sighting>
    </visit>
    <visit date="2025-07-24">
      <water celsius="14.4"/>
      <sighting species="newt"><count>1</count><stage>adult</stage></sighting>
      <sighting species="damsel"><count>6</count></sighting>
      <sighting species="chaser"><count>1</count><stage>adult</stage></sighting>
    </visit>
    <visit date="2025-08-23">
      <water celsius="20.6" ph="6.8"/>
      <sighting species="chaser"><count>1</count><stage>adult</stage></sighting>
    </visit>
  </geo:pond>
  <geo:pond code="031">
    <geo:name>Sheep dip</geo:name>
    <visit date="2025-03-17">
      <water celsius="5.6" ph="7.2"/>
      <sighting species="frog"><stage>adult</stage><stage>larva</stage></sighting>
      <sighting species="toad"><count>5</count><stage>adult</stage></sighting>
      <sighting species="newt"><count>1</count><stage>adult</stage></sighting>
    </visit>
    <visit date="2025-04-14">
      <sighting species="frog"><count> 7 </count></sighting>
      <sighting species="toad"><count>4</count><stage>adult</stage></sighting>
      <sighting species="newt"><count>3</count><stage>adult</stage><stage>larva</stage></sighting>
      <sighting species="damsel"><count>1</count></sighting>
    </visit>
    <visit date="2025-05-10">
      <water celsius="9.6" ph="7.2"/>
      <sighting species="frog"><count>8</count><stage>adult</stage></sighting>
      <sighting species="toad"><count>3</count><stage>adult</stage></sighting>
      <sighting species="newt"><count>4</count></sighting>
      <sighting species="damsel"><count>15</count><stage>adult</stage><stage>larva</stage></sighting>
      <sighting species="chaser"><count>many</count><stage>adult</stage></sighting>
    </visit>
    <visit date="2025-06-25">
      <water celsius="15.2" ph="7.6"/>
      <sighting species="frog"><count>2</count></sighting>
      <sighting species="toad"><count>1</count><stage>adult</stage></sighting>
      <sighting species="newt"><count> 4 </count><stage>adult</stage></sighting>
      <sighting species="damsel"><count>16</count><stage>adult</stage><stage>larva</stage></sighting>
      <sighting species="chaser"><count>1</count><stage>adult</stage></sighting>
    </visit>
    <visit date="2025-07-03">
      <water celsius="18.1" ph="7.0"/>
      <sighting species="damsel"><count>11</count><stage>adult</stage></sighting>
      <sighting species="chaser"><count>5</count></sighting>
    </visit>
    <visit date="2025-08-21">
      <water celsius="20.3" ph="7.3"/>
      <sighting species="damsel"><count>1</count><stage>adult</stage></sighting>
      <sighting species="chaser"><count xsi:nil="true"/><stage>adult</stage><stage>larva</stage></sighting>
    </visit>
  </geo:pond>
  <geo:pond code="044">
    <geo:name>Mill pond</geo:name>
    <geo:setting>village</geo:setting>
    <visit date="2025-03-16">
      <water celsius="5.0"/>
      <sighting species="frog"><count>4</count></sighting>
      <sighting species="toad"><count>5</count><stage>adult</stage></sighting>
      <sighting species="newt"><count>1</count><stage>adult</stage></sighting>
    </visit>
    <visit date="2025-04-08">
      <sighting species="frog"><count>14</count></sighting>
      <sighting species="toad"><count> 3 </count><stage>adult</stage><stage>larva</stage></sighting>
      <sighting species="newt"><count>5</count><stage>adult</stage></sighting>
      <sighting species="damsel"><count>1</count></sighting>
    </visit>
    <visit date="2025-05-04">
      <water celsius="10.0"/>
      <sighting species="frog"><count>6</count><stage>adult</stage></sighting>
      <sighting species="toad"><count>2</count><stage>adult</stage></sighting>
      <sighting species="newt"><count>12</count><stage>adult</stage><stage>larva</stage></sighting>
      <sighting species="damsel"><count>11</count><stage>adult</stage></sighting>
      <sighting species="chaser"><count>1</count><stage>adult</stage></sighting>
    </visit>
    <visit date="2025-06-09">
      <water celsius="14.8"/>
      <sighting species="frog"><count>1</count></sighting>
      <sighting species="newt"><count>3</count><stage>adult</stage></sighting>
      <sighting species="damsel"><count>16</count><stage>adult</stage><stage>larva</stage></sighting>
      <sighting species="chaser"><count> 4 </count></sighting>
    </visit>
    <visit date="2025-07-17">
      <water celsius="14.3" ph="6.3"/>
      <sighting species="newt"><count>1</count><stage>adult</stage></sighting>
      <sighting species="damsel"><count>17</count><stage>adult</stage></sighting>
      <sighting species="chaser"><count>4</count></sighting>
    </visit>
    <visit date="2025-08-13">
      <sighting species="damsel"><count>1</count><stage>adult</stage><stage>larva</stage></sighting>
      <sighting species="chaser"><count>2</count><stage>adult</stage></sighting>
    </visit>
  </geo:pond>
  <geo:pond code="058">
    <geo:name>Beech mere</geo:name>
    <geo:setting>wood</geo:setting>
    <visit date="2025-03-21">
      <sighting species="frog"><count>7</count></sighting>
      <sighting species="toad"><count>4</count><stage>adult</stage></sighting>
      <sighting species="newt"><count>1</count><stage>adult</stage></sighting>
    </visit>
    <visit date="2025-04-27">
      <water celsius="7.2"/>
      <sighting species="frog"><count>20</count><stage>adult</stage><stage>larva</stage></sighting>
      <sighting species="toad"><count>6</count><stage>adult</stage></sighting>
      <sighting species="newt"><count> 5 </count><stage>adult</stage></sighting>
    </visit>
    <visit date="2025-05-16">
      <water celsius="12.8"/>
      <sighting species="frog"><count>9</count></sighting>
      <sighting species="toad"><count>2</count><stage>adult</stage></sighting>
      <sighting species="newt"><count>4</count><stage>adult</stage><stage>larva</stage></sighting>
      <sighting species="damsel"><count>2</count></sighting>
    </visit>
    <visit date="2025-06-06">
      <water celsius="14.0"/>
      <sighting species="frog"><count>1</count><stage>adult</stage></sighting>
      <sighting species="toad"><count>1</count><stage>adult</stage></sighting>
      <sighting species="newt"><count>2</count></sighting>
      <sighting species="damsel"><count>8</count><stage>adult</stage><stage>larva</stage></sighting>
    </visit>
    <visit date="2025-07-25">
      <water celsius="16.3"/>
      <sighting species="newt"><count>1</count><stage>adult</stage></sighting>
      <sighting species="damsel"><count>6</count></sighting>
      <sighting species="chaser"><count> 1 </count><stage>adult</stage></sighting>
    </visit>
    <visit date="2025-08-11">
      <water celsius="19.9"/>
      <sighting species="chaser"><count>1</count><stage>adult</stage></sighting>
    </visit>
  </geo:pond>
  <geo:pond code="090">
    <geo:name>Green pond</geo:name>
    <geo:setting>village</geo:setting>
    <note>Dry all year, so <em>not</em> visited.</note>
  </geo:pond>
</survey>
